/* A processing unit's end of the port to one channel of a safe output unit.
 *
 * C99, with no heap, no static data, no C library and no call that waits. A port needs a serial
 * line to itself, and all calls on it must come from one thread. Not certified for any use.
 */

#ifndef SAFE_OUTPUT_H
#define SAFE_OUTPUT_H

#include <stdbool.h>

#include "safe_output_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The caller's UART and clock. None of them may wait. */
typedef struct {
    /* Each moves up to `size` characters, perhaps none, and returns how many. */
    size_t (*read)(void *context, uint8_t *characters, size_t size);
    size_t (*write)(void *context, const uint8_t *characters, size_t size);
    /* Milliseconds from any origin. They may wrap round. */
    uint32_t (*now_ms)(void *context);
    void *context;
} sou_io;

typedef struct {
    /* How long a reply may take. Raise it after sou_init for a slow line, or a simulated unit. */
    uint32_t reply_timeout_ms;

    /* The rest is the library's own. */
    const sou_io *io;
    sou_request request;
    sou_reply status, record;
    sou_decoder decoder;
    uint8_t outgoing[SOU_REQUEST_CHARACTERS];
    uint8_t kind, written, unanswered;
    uint16_t outputs, event_number;
    uint32_t asked_ms, refreshed_ms;
    bool awaiting, has_token, outputs_taken, acknowledge_wanted, record_wanted, has_record;
} sou_port;

/* A fault, whichever channel found it. */
typedef struct {
    uint8_t cause;    /* SOU_CAUSE_* */
    uint8_t output;   /* for causes 2 to 7 and 14 */
    uint8_t found_by; /* SOU_ADDRESS_*; causes 2 to 5 are of the other channel's switch */
    bool cutoff;      /* it is of the cut-off; with 16 outputs, of that or of output 15 */
} sou_finding;

/* `io` must last as long as `port`. `channel` is SOU_ADDRESS_A or SOU_ADDRESS_B. */
void sou_init(sou_port *port, const sou_io *io, uint8_t unit, uint8_t channel);

/* Do what is due, and ask for the outputs whose bits are set. Call it at least every 5 ms.
 *
 * Call it from the code that decides on `outputs`, never from a timer's interrupt: it is what
 * feeds the channel's watchdog. After a start, a time-out or an isolation, an output stays off
 * until it has been commanded off while the channel is running and the output is in service. The
 * library never does that for you.
 */
void sou_poll(sou_port *port, uint16_t outputs);

/* The latest reply. NULL before the first, and once three in a row have failed to come. */
const sou_reply *sou_status(const sou_port *port);

/* Ask once to clear the latch, or to put the isolated outputs on trial. False, and nothing is sent,
 * unless sou_status shows one of those waiting. If the line fails first, or another fault arises,
 * the request is forgotten: it must not take effect at some later time.
 */
bool sou_acknowledge(sou_port *port);

/* Ask for an event's record. The log has the SOU_LOG_LENGTH numbers up to the status's `events`. */
void sou_request_record(sou_port *port, uint16_t event_number);

/* The answer, or NULL until it has come. If its `events` is not the number that was asked for,
 * the log does not hold that event.
 */
const sou_reply *sou_record(const sou_port *port);

/* The cause in a status or a record; the peer's, if that is where the fault was found. */
void sou_find_cause(sou_finding *finding, const sou_reply *reply);

#ifdef __cplusplus
}
#endif

#endif
