#include "safe_output_frame.h"

#define MARK 1u
#define VERSION_OFFSET 2u

/* Bit by bit: a table would be as large as the rest of the library. */
static uint32_t crc32(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t index = 0; index < size; index++) {
        crc ^= bytes[index];
        for (unsigned bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1u ? SOU_CRC_REFLECTED_POLYNOMIAL : 0u);
        }
    }
    return ~crc;
}

static uint32_t load(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0;
    while (size--) {
        value = value << 8 | bytes[size];
    }
    return value;
}

static void store(uint8_t *bytes, size_t size, uint32_t value)
{
    for (size_t index = 0; index < size; index++, value >>= 8) {
        bytes[index] = (uint8_t)value;
    }
}

static size_t reply_size(const uint8_t *bytes)
{
    const uint8_t version = bytes[VERSION_OFFSET];
    return version == SOU_EXTENDED_VERSION ? SOU_EXTENDED_REPLY_BYTES : SOU_REPLY_BYTES;
}

sou_frame sou_decode(sou_decoder *decoder, size_t size, uint8_t character)
{
    sou_frame found = SOU_FRAME_NONE;
    if (character & MARK) {
        found = decoder->characters ? SOU_FRAME_DAMAGED : SOU_FRAME_NONE;
        decoder->characters = 0;
    } else if (!decoder->characters) {
        return SOU_FRAME_NONE;
    }

    size_t position = (size_t)decoder->characters++ * SOU_BITS_PER_CHARACTER;
    for (unsigned bit = 1; bit <= SOU_BITS_PER_CHARACTER; bit++, position++) {
        uint8_t *byte = &decoder->bytes[position / 8];
        *byte = (uint8_t)(*byte >> 1 | ((unsigned)character >> bit & 1u) << 7);
    }
    if (size == SOU_REPLY_BYTES && position >= 8 * size) {
        size = reply_size(decoder->bytes);
    }
    if (position < 8 * (size + SOU_CRC_BYTES)) {
        return found;
    }

    decoder->characters = 0;
    const uint32_t crc = load(decoder->bytes + size, SOU_CRC_BYTES);
    return crc == crc32(decoder->bytes, size) ? SOU_FRAME_INTACT : SOU_FRAME_DAMAGED;
}

void sou_unpack_reply(sou_reply *reply, const uint8_t *bytes)
{
    const size_t size = reply_size(bytes);
#define UNPACK(type, name, offset) \
    reply->name = (offset) < size ? (type)load(bytes + (offset), sizeof(type)) : 0;
    SOU_EXTENDED_REPLY_FIELDS(UNPACK)
#undef UNPACK
}

void sou_encode_request(uint8_t characters[SOU_REQUEST_CHARACTERS], const sou_request *request)
{
    uint8_t bytes[SOU_REQUEST_BYTES + SOU_CRC_BYTES];
#define PACK(type, name, offset) store(bytes + (offset), sizeof(type), request->name);
    SOU_REQUEST_FIELDS(PACK)
#undef PACK
    store(bytes + SOU_REQUEST_BYTES, SOU_CRC_BYTES, crc32(bytes, SOU_REQUEST_BYTES));

    size_t position = 0;
    for (size_t index = 0; index < SOU_REQUEST_CHARACTERS; index++) {
        unsigned character = index == 0 ? MARK : 0u;
        for (unsigned bit = 1; bit <= SOU_BITS_PER_CHARACTER; bit++, position++) {
            character |= ((unsigned)bytes[position / 8] >> position % 8 & 1u) << bit;
        }
        characters[index] = (uint8_t)character;
    }
}
