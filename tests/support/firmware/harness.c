/* The library behind a pipe: a line in, a line out. tests/firmware/library.py is the other end. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "safe_output.h"

static char line[1 << 20];
static const char *incoming;
static unsigned long now, room;

static int next_byte(uint8_t *byte)
{
    char digits[3] = {0};
    if (incoming[0] < '0') {
        return 0;
    }
    memcpy(digits, incoming, 2);
    incoming += 2;
    *byte = (uint8_t)strtoul(digits, NULL, 16);
    return 1;
}

static void print_hex(const uint8_t *bytes, size_t size)
{
    for (size_t index = 0; index < size; index++) {
        printf("%02x", bytes[index]);
    }
}

static void print_reply(const sou_reply *reply)
{
    if (!reply) {
        printf("null");
        return;
    }
    sou_finding finding;
    sou_find_cause(&finding, reply);
    printf("{");
#define PRINT(type, name, offset) printf("\"" #name "\": %lu, ", (unsigned long)reply->name);
    SOU_EXTENDED_REPLY_FIELDS(PRINT)
    printf("\"of_cutoff\": %d, ", finding.cutoff);
    printf("\"finding\": [%u, %u, %u]}", finding.cause, finding.output, finding.found_by);
}

static size_t read_line(void *context, uint8_t *characters, size_t size)
{
    (void)context;
    return size && next_byte(characters);
}

static size_t write_line(void *context, const uint8_t *characters, size_t size)
{
    (void)context;
    size = size < room ? size : room;
    print_hex(characters, size);
    return size;
}

static uint32_t read_clock(void *context)
{
    (void)context;
    return (uint32_t)now;
}

/* On the heap and of its exact size, so that the sanitizer sees any overrun. */
static void decode(size_t size)
{
    sou_decoder *decoder = calloc(1, sizeof *decoder);
    unsigned damaged = 0;
    uint8_t character;
    printf("[[");
    for (unsigned index = 0, found = 0; next_byte(&character); index++) {
        const sou_frame frame = sou_decode(decoder, size, character);
        damaged += frame == SOU_FRAME_DAMAGED;
        if (frame == SOU_FRAME_INTACT) {
            printf("%s[%u, \"", found++ ? ", " : "", index);
            const int longer = size == SOU_REPLY_BYTES && decoder->bytes[2] == SOU_EXTENDED_VERSION;
            print_hex(decoder->bytes, longer ? SOU_EXTENDED_REPLY_BYTES : size);
            printf("\"]");
        }
    }
    printf("], %u]", damaged);
    free(decoder);
}

int main(void)
{
    static const sou_io io = {read_line, write_line, read_clock, NULL};
    sou_port *port = malloc(sizeof *port);
    while (fgets(line, sizeof line, stdin)) {
        unsigned long n[6] = {0};
        sscanf(line + 1, "%lu %lu %lu %lu %lu %lu", n, n + 1, n + 2, n + 3, n + 4, n + 5);
        incoming = strchr(line, ':') + 1;
        if (line[0] == 'd') {
            decode(n[0]);
        } else if (line[0] == 'e') {
            const sou_request request = {(uint8_t)n[0], (uint8_t)n[1],  (uint8_t)n[2],
                                         (uint8_t)n[3], (uint32_t)n[4], (uint16_t)n[5]};
            uint8_t characters[SOU_REQUEST_CHARACTERS];
            sou_encode_request(characters, &request);
            printf("\"");
            print_hex(characters, sizeof characters);
            printf("\"");
        } else if (line[0] == 'u') {
            uint8_t bytes[SOU_EXTENDED_REPLY_BYTES];
            sou_reply reply;
            for (size_t index = 0; index < sizeof bytes; index++) {
                next_byte(&bytes[index]);
            }
            sou_unpack_reply(&reply, bytes);
            print_reply(&reply);
        } else if (line[0] == 'i') {
            sou_init(port, &io, (uint8_t)n[0], (uint8_t)n[1]);
            printf("null");
        } else if (line[0] == 'a') {
            printf("%s", sou_acknowledge(port) ? "true" : "false");
        } else if (line[0] == 'r') {
            sou_request_record(port, (uint16_t)n[0]);
            printf("null");
        } else if (line[0] == 'p') {
            now = n[0], room = n[2];
            printf("[\"");
            sou_poll(port, (uint16_t)n[1]);
            printf("\", ");
            print_reply(sou_status(port));
            printf(", ");
            print_reply(sou_record(port));
            printf("]");
        }
        printf("\n");
        fflush(stdout);
    }
    free(port);
    return 0;
}
