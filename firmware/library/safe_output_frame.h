/* Messages to characters on the line, and back. safe_output.h does this for you. */

#ifndef SAFE_OUTPUT_FRAME_H
#define SAFE_OUTPUT_FRAME_H

#include <stddef.h>
#include <stdint.h>

#include "safe_output_messages.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Zero `characters` before the first use. */
typedef struct {
    uint8_t characters; /* of the frame so far; 0 between frames */
    uint8_t bytes[SOU_EXTENDED_REPLY_BYTES + SOU_CRC_BYTES];
} sou_decoder;

typedef enum {
    SOU_FRAME_NONE,
    SOU_FRAME_INTACT, /* its message is in `bytes`, until the next character */
    SOU_FRAME_DAMAGED /* cut short, or failed its CRC */
} sou_frame;

/* Take one character, looking for messages of `size`: SOU_REPLY_BYTES or SOU_REQUEST_BYTES.
 * The first finds extended replies too.
 */
sou_frame sou_decode(sou_decoder *decoder, size_t size, uint8_t character);

/* `bytes` has SOU_REPLY_BYTES, or if its version says so, SOU_EXTENDED_REPLY_BYTES. */
void sou_unpack_reply(sou_reply *reply, const uint8_t *bytes);

void sou_encode_request(uint8_t characters[SOU_REQUEST_CHARACTERS], const sou_request *request);

#ifdef __cplusplus
}
#endif

#endif
