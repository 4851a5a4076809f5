/* Generated from hdl/host/messages.py by python -m firmware.generate. Do not edit. */

#ifndef SAFE_OUTPUT_MESSAGES_H
#define SAFE_OUTPUT_MESSAGES_H

#include <stdint.h>

#define SOU_VERSION 1u
#define SOU_EXTENDED_VERSION 2u
#define SOU_EXTENDED_KIND 0x80u
#define SOU_BAUD 115200u
#define SOU_BITS_PER_CHARACTER 7u
#define SOU_CRC_BYTES 4u
#define SOU_CRC_REFLECTED_POLYNOMIAL 0xedb88320u
#define SOU_LOG_LENGTH 16u

enum {
    SOU_ADDRESS_A = 65, /* channel A */
    SOU_ADDRESS_B = 66, /* channel B */
};

enum {
    SOU_KIND_STATUS = 1, /* only asks for the reply */
    SOU_KIND_LOG = 2, /* asks for the record of the event whose number is in `argument` */
    SOU_KIND_COMMAND = 4, /* asks for the outputs in `argument`, and restarts the watchdog */
    SOU_KIND_ACKNOWLEDGE = 8, /* clears the latch, if there is one, and puts isolated outputs on trial */
};

enum {
    SOU_RESULT_DONE = 0, /* the request was carried out */
    SOU_RESULT_STALE = 1, /* refused: the token or the sequence number was wrong, or too old */
    SOU_RESULT_READ_ONLY = 2, /* refused: this channel takes its commands on pins */
    SOU_RESULT_UNKNOWN = 3, /* refused: no such kind of request */
};

enum {
    SOU_EVENT_NONE = 0, /* no event: the record is of the present */
    SOU_EVENT_TIMED_OUT = 1, /* the watchdog withdrew a command */
    SOU_EVENT_STRUCK = 2, /* a run of bad periods began */
    SOU_EVENT_LATCHED = 3, /* the channel latched */
    SOU_EVENT_ACKNOWLEDGED = 4, /* an acknowledge cleared the latch */
    SOU_EVENT_STARTED = 5, /* the start-up test passed */
    SOU_EVENT_ISOLATED = 6, /* an output was isolated */
    SOU_EVENT_RETURNED = 7, /* an output passed its trial, and returned to service */
};

enum {
    SOU_STATE_WAITING = 0,
    SOU_STATE_FILLING = 1,
    SOU_STATE_TESTING = 2,
    SOU_STATE_RUNNING = 3,
    SOU_STATE_LATCHED = 4,
};

enum {
    SOU_CAUSE_NONE = 0,
    SOU_CAUSE_PEER = 1,
    SOU_CAUSE_BRIDGE = 2,
    SOU_CAUSE_STUCK_OFF_OR_READBACK = 3,
    SOU_CAUSE_STUCK_ON_OR_BRIDGE = 4,
    SOU_CAUSE_STUCK_ON_OR_SENSOR = 5,
    SOU_CAUSE_READBACK = 6,
    SOU_CAUSE_COMMANDS = 7,
    SOU_CAUSE_LINK_OR_PEER_DEAD = 8,
    SOU_CAUSE_REFERENCE_OR_CLOCK = 9,
    SOU_CAUSE_MISMATCH = 10,
    SOU_CAUSE_CLOCK_OR_WATCHDOG = 11,
    SOU_CAUSE_UPSET = 12,
    SOU_CAUSE_SELF_CHECK = 13,
    SOU_CAUSE_CONTACT = 14,
    SOU_CAUSE_POWER_UP = 15,
};

/* From a processing unit to a channel. */
typedef struct {
    uint8_t unit; /* the unit's address */
    uint8_t channel; /* SOU_ADDRESS_*: the channel's address */
    uint8_t kind; /* SOU_KIND_*: what is asked */
    uint8_t sequence; /* one more than in the request before, modulo 256 */
    uint32_t token; /* that of the last reply */
    uint16_t argument; /* a bit for each output, or an event's number; otherwise 0 */
} sou_request;

#define SOU_REQUEST_BYTES 10u
#define SOU_REQUEST_CHARACTERS 16u
#define SOU_REQUEST_FIELDS(X) \
    X(uint8_t, unit, 0) \
    X(uint8_t, channel, 1) \
    X(uint8_t, kind, 2) \
    X(uint8_t, sequence, 3) \
    X(uint32_t, token, 4) \
    X(uint16_t, argument, 8)

/* From a channel, to each intact request that is addressed to it. A basic one leaves 0 from `isolated` on. */
typedef struct {
    uint8_t unit; /* the unit's address */
    uint8_t channel; /* SOU_ADDRESS_*: the channel's address */
    uint8_t version; /* of this protocol */
    uint8_t sequence; /* that of the request */
    uint32_t token; /* for the next request */
    uint8_t result; /* SOU_RESULT_*: what became of the request */
    uint8_t outputs; /* how many outputs the unit has */
    uint16_t watchdog_ms; /* the watchdog time, or 0 if the port is read-only */
    uint32_t build; /* the first eight hexadecimal digits of the build's hash */
    uint32_t time_ms; /* since power-up */
    uint32_t bad_periods; /* strikes since power-up */
    uint32_t link_errors; /* gaps in the frames from the peer that the link rode through */
    uint32_t port_errors; /* requests that were damaged or stale */
    uint16_t events; /* the number of the latest event; the first is 1 */
    uint16_t commanded; /* a bit for each output: its command is in force */
    uint16_t energised; /* a bit for each output: the vote is on */
    uint8_t event; /* SOU_EVENT_*: what this record is of */
    uint8_t state; /* SOU_STATE_*: what the channel is doing */
    uint8_t strikes; /* bad periods in a row */
    uint8_t cause; /* SOU_CAUSE_*: why it latched, or what it is waiting for */
    uint8_t cause_output; /* for causes 2 to 7 and 14, the output concerned */
    uint8_t peer_cause; /* SOU_CAUSE_*: the peer's cause, while the peer is latched */
    uint8_t peer_cause_output; /* the output which that concerns */
    uint16_t isolated; /* a bit for each output: it is isolated, or on trial */
    uint8_t awaits_ack; /* 1 if a latch or an isolated output waits for an acknowledge */
    uint8_t cutoff; /* 1 if there is a cut-off, whose number is `outputs`, or at most 15 */
} sou_reply;

#define SOU_REPLY_BYTES 45u
#define SOU_REPLY_CHARACTERS 56u
#define SOU_REPLY_FIELDS(X) \
    X(uint8_t, unit, 0) \
    X(uint8_t, channel, 1) \
    X(uint8_t, version, 2) \
    X(uint8_t, sequence, 3) \
    X(uint32_t, token, 4) \
    X(uint8_t, result, 8) \
    X(uint8_t, outputs, 9) \
    X(uint16_t, watchdog_ms, 10) \
    X(uint32_t, build, 12) \
    X(uint32_t, time_ms, 16) \
    X(uint32_t, bad_periods, 20) \
    X(uint32_t, link_errors, 24) \
    X(uint32_t, port_errors, 28) \
    X(uint16_t, events, 32) \
    X(uint16_t, commanded, 34) \
    X(uint16_t, energised, 36) \
    X(uint8_t, event, 38) \
    X(uint8_t, state, 39) \
    X(uint8_t, strikes, 40) \
    X(uint8_t, cause, 41) \
    X(uint8_t, cause_output, 42) \
    X(uint8_t, peer_cause, 43) \
    X(uint8_t, peer_cause_output, 44)

#define SOU_EXTENDED_REPLY_BYTES 52u
#define SOU_EXTENDED_REPLY_CHARACTERS 64u
#define SOU_EXTENDED_REPLY_FIELDS(X) \
    X(uint8_t, unit, 0) \
    X(uint8_t, channel, 1) \
    X(uint8_t, version, 2) \
    X(uint8_t, sequence, 3) \
    X(uint32_t, token, 4) \
    X(uint8_t, result, 8) \
    X(uint8_t, outputs, 9) \
    X(uint16_t, watchdog_ms, 10) \
    X(uint32_t, build, 12) \
    X(uint32_t, time_ms, 16) \
    X(uint32_t, bad_periods, 20) \
    X(uint32_t, link_errors, 24) \
    X(uint32_t, port_errors, 28) \
    X(uint16_t, events, 32) \
    X(uint16_t, commanded, 34) \
    X(uint16_t, energised, 36) \
    X(uint8_t, event, 38) \
    X(uint8_t, state, 39) \
    X(uint8_t, strikes, 40) \
    X(uint8_t, cause, 41) \
    X(uint8_t, cause_output, 42) \
    X(uint8_t, peer_cause, 43) \
    X(uint8_t, peer_cause_output, 44) \
    X(uint16_t, isolated, 45) \
    X(uint8_t, awaits_ack, 47) \
    X(uint8_t, cutoff, 48)

#endif
