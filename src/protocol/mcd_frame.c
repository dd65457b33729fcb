#include "protocol/mcd_frame.h"

#include "protocol/bytes.h"
#include "protocol/hex_text.h"

bool mcd_take(struct mcd_reader *reader, uint8_t byte)
{
    if (byte == MCD_START) {
        reader->in_frame = true;
        reader->size = 0;
    } else if (reader->in_frame && byte == MCD_END) {
        reader->in_frame = false;
        return true;
    } else if (reader->in_frame && reader->size <= MCD_TEXT_MAX) {
        if (reader->size < MCD_TEXT_MAX)
            reader->text[reader->size] = byte;
        reader->size++;
    }
    return false;
}

/* The command and data, which start at `at` in the text. */
static bool decode(const struct mcd_reader *reader, size_t at, struct mcd_frame *frame)
{
    if (reader->size % 2 != 0 || reader->size < at + 2 || reader->size > MCD_TEXT_MAX ||
        !hex_get_byte(reader->text + at, &frame->command))
        return false;
    for (frame->size = 0; (at += 2) < reader->size; frame->size++)
        if (!hex_get_byte(reader->text + at, &frame->data[frame->size]))
            return false;
    return true;
}

bool mcd_decode_request(const struct mcd_reader *reader, struct mcd_frame *frame)
{
    uint8_t length;
    return decode(reader, 2, frame) && hex_get_byte(reader->text, &length) &&
           length == reader->size - 2;
}

bool mcd_decode_reply(const struct mcd_reader *reader, struct mcd_frame *frame)
{
    return decode(reader, 0, frame);
}

static size_t encode(const struct mcd_frame *frame, uint8_t *bytes, size_t at)
{
    bytes[0] = MCD_START;
    hex_put(bytes + at, 2, frame->command);
    at += 2;
    for (size_t i = 0; i < frame->size; i++, at += 2)
        hex_put(bytes + at, 2, frame->data[i]);
    bytes[at] = MCD_END;
    return at + 1;
}

size_t mcd_encode_request(const struct mcd_frame *frame, uint8_t bytes[MCD_FRAME_MAX])
{
    hex_put(bytes + 1, 2, 2 * (1U + frame->size));
    return encode(frame, bytes, 3);
}

size_t mcd_encode_reply(const struct mcd_frame *frame, uint8_t bytes[MCD_FRAME_MAX])
{
    return encode(frame, bytes, 1);
}

void mcd_append(struct mcd_frame *frame, size_t size, uint32_t value)
{
    put_be(frame->data + frame->size, size, value);
    frame->size += size;
}
