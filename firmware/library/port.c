#include "safe_output.h"

#define REPLY_TIMEOUT_MS 15u /* an exchange takes 6.3 or 7 ms on the line */
#define LONGEST_INTERVAL_MS 20u
#define REFRESHES_PER_WATCHDOG 8u
#define UNANSWERED_LIMIT 3u
#define LAST_OUTPUT 15u /* which the cut-off of 16 outputs shares */

void sou_init(sou_port *port, const sou_io *io, uint8_t unit, uint8_t channel)
{
    /* Volatile, or the compiler would call memset, which a bare target may not have. */
    volatile unsigned char *bytes = (volatile unsigned char *)port;
    for (size_t index = 0; index < sizeof *port; index++) {
        bytes[index] = 0;
    }
    port->reply_timeout_ms = REPLY_TIMEOUT_MS;
    port->io = io;
    port->request.unit = unit;
    port->request.channel = channel;
    port->written = SOU_REQUEST_CHARACTERS;
    port->unanswered = UNANSWERED_LIMIT;
}

static bool awaits_ack(const sou_reply *status)
{
    return status->state == SOU_STATE_LATCHED || status->awaits_ack;
}

static void take_reply(sou_port *port)
{
    sou_request *request = &port->request;
    sou_reply reply;
    sou_unpack_reply(&reply, port->decoder.bytes);
    const bool understood = reply.version == SOU_VERSION || reply.version == SOU_EXTENDED_VERSION;
    if (!port->awaiting || !understood || reply.unit != request->unit ||
        reply.channel != request->channel || reply.sequence != request->sequence) {
        return;
    }

    port->awaiting = false;
    port->has_token = true;
    request->token = reply.token;
    if (port->kind != SOU_KIND_LOG) {
        if (!awaits_ack(&reply) || reply.state != port->status.state ||
            reply.isolated != port->status.isolated) {
            port->acknowledge_wanted = false;
        }
        sou_unpack_reply(&port->status, port->decoder.bytes);
        port->unanswered = 0;
    } else if (request->argument == port->event_number) {
        sou_unpack_reply(&port->record, port->decoder.bytes);
        port->record_wanted = false;
        port->has_record = true;
    }
    if (port->kind == SOU_KIND_COMMAND) {
        port->outputs_taken = reply.result == SOU_RESULT_DONE;
    } else if (port->kind == SOU_KIND_STATUS) {
        /* A channel with no extended reply refuses the request for one, and shows its status too. */
        port->status.result = SOU_RESULT_DONE;
    }
}

static void receive(sou_port *port)
{
    /* Bounded, so that a babbling line cannot keep the caller here. */
    for (unsigned count = 0; count < 2 * SOU_EXTENDED_REPLY_CHARACTERS; count++) {
        uint8_t character;
        if (!port->io->read(port->io->context, &character, 1)) {
            return;
        }
        if (sou_decode(&port->decoder, SOU_REPLY_BYTES, character) == SOU_FRAME_INTACT) {
            take_reply(port);
        }
    }
}

static void give_up(sou_port *port)
{
    port->awaiting = port->has_token = port->outputs_taken = port->acknowledge_wanted = false;
    if (port->unanswered < UNANSWERED_LIMIT) {
        port->unanswered++;
    }
}

static void ask(sou_port *port, uint32_t now, uint8_t kind, uint16_t argument)
{
    const bool extended = kind == SOU_KIND_STATUS || port->status.version == SOU_EXTENDED_VERSION;
    port->kind = kind;
    port->request.kind = (uint8_t)(extended ? kind | SOU_EXTENDED_KIND : kind);
    port->request.argument = argument;
    port->request.sequence++;
    sou_encode_request(port->outgoing, &port->request);
    port->written = 0;
    port->awaiting = true;
    port->asked_ms = now;
}

static void ask_what_is_due(sou_port *port, uint32_t now, uint16_t outputs)
{
    const bool commands = port->has_token && port->status.watchdog_ms != 0;
    const bool urgent =
        !port->has_token || (commands && (!port->outputs_taken || outputs != port->outputs));
    /* Never two of the others running, so that they cannot starve the watchdog. */
    const bool may_digress =
        !urgent && (port->kind == SOU_KIND_COMMAND || port->kind == SOU_KIND_STATUS);
    uint32_t interval = port->status.watchdog_ms / REFRESHES_PER_WATCHDOG;
    if (!commands || interval > LONGEST_INTERVAL_MS) {
        interval = LONGEST_INTERVAL_MS;
    }

    if (may_digress && port->acknowledge_wanted) {
        port->acknowledge_wanted = false;
        ask(port, now, SOU_KIND_ACKNOWLEDGE, 0);
    } else if (may_digress && port->record_wanted) {
        ask(port, now, SOU_KIND_LOG, port->event_number);
    } else if (urgent || now - port->refreshed_ms >= interval) {
        port->refreshed_ms = now;
        port->outputs = outputs;
        ask(port, now, commands ? SOU_KIND_COMMAND : SOU_KIND_STATUS, commands ? outputs : 0);
    }
}

void sou_poll(sou_port *port, uint16_t outputs)
{
    const sou_io *io = port->io;
    const uint32_t now = io->now_ms(io->context);
    receive(port);
    if (port->awaiting && now - port->asked_ms > port->reply_timeout_ms) {
        give_up(port);
    }
    if (!port->awaiting) {
        ask_what_is_due(port, now, outputs);
    }
    if (port->written < SOU_REQUEST_CHARACTERS) {
        const size_t left = (size_t)(SOU_REQUEST_CHARACTERS - port->written);
        port->written += (uint8_t)io->write(io->context, port->outgoing + port->written, left);
    }
}

const sou_reply *sou_status(const sou_port *port)
{
    return port->unanswered < UNANSWERED_LIMIT ? &port->status : NULL;
}

bool sou_acknowledge(sou_port *port)
{
    port->acknowledge_wanted = sou_status(port) && awaits_ack(&port->status);
    return port->acknowledge_wanted;
}

void sou_request_record(sou_port *port, uint16_t event_number)
{
    port->event_number = event_number;
    port->record_wanted = true;
    port->has_record = false;
}

const sou_reply *sou_record(const sou_port *port)
{
    return port->has_record ? &port->record : NULL;
}

void sou_find_cause(sou_finding *finding, const sou_reply *reply)
{
    const bool by_peer = reply->cause == SOU_CAUSE_PEER && reply->peer_cause > SOU_CAUSE_PEER;
    const uint8_t peer = reply->channel == SOU_ADDRESS_A ? SOU_ADDRESS_B : SOU_ADDRESS_A;
    finding->cause = by_peer ? reply->peer_cause : reply->cause;
    finding->output = by_peer ? reply->peer_cause_output : reply->cause_output;
    finding->found_by = by_peer ? peer : reply->channel;
    finding->cutoff = reply->cutoff && finding->cause >= SOU_CAUSE_BRIDGE &&
                      finding->cause <= SOU_CAUSE_READBACK &&
                      (finding->output == reply->outputs || finding->output == LAST_OUTPUT);
}
