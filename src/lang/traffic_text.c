#include "lang/traffic_text.h"

#include <string.h>

#include "protocol/hex_text.h"

enum { BYTES_SHOWN = 48 };

void bytes_to_text(const void *bytes, size_t size, struct buffer *text)
{
    for (size_t i = 0; i < size; i++) {
        char digits[2];
        hex_put(digits, sizeof digits, ((const uint8_t *)bytes)[i]);
        buffer_append(text, digits, sizeof digits);
    }
}

bool bytes_from_text(const char *text, struct buffer *bytes, struct error *error)
{
    for (; *text; text += 2) {
        uint8_t byte;
        if (!hex_get_byte(text, &byte))
            return fail(error, ERROR_INPUT, "'%.2s' is not a pair of hex digits", text);
        buffer_append(bytes, &byte, 1);
    }
    return true;
}

static size_t payload_of(const struct traffic *traffic, const uint8_t **bytes)
{
    const struct can_message *message = traffic->message;
    *bytes = message ? message->data : traffic->bytes;
    if (!message)
        return traffic->size;
    return message->remote ? 0 : message->length;
}

void traffic_to_text(const struct traffic *traffic, struct buffer *text)
{
    const struct can_message *message = traffic->message;
    if (message)
        buffer_format(text, "%0*X#", (int)can_id_digits(message), message->id);
    if (message && message->remote)
        buffer_format(text, "R%u", message->length);
    const uint8_t *bytes;
    size_t size = payload_of(traffic, &bytes);
    bytes_to_text(bytes, size, text);
}

static bool read_bytes(const char *text, struct buffer *bytes)
{
    struct error ignored;
    buffer_consume(bytes, bytes->size);
    return bytes_from_text(text, bytes, &ignored);
}

static bool read_message(const char *text, size_t digits, struct traffic_room *room)
{
    struct can_message *message = &room->message;
    const char *data = text + digits + 1;
    *message =
        (struct can_message){.extended = digits == CAN_EXTENDED_ID_DIGITS, .remote = *data == 'R'};
    if (digits != can_id_digits(message) || !hex_get(text, digits, &message->id) ||
        !can_id_fits(message))
        return false;
    if (message->remote) {
        message->length = (uint8_t)hex_value(data[1]);
        return message->length <= CAN_DATA_MAX && data[2] == '\0';
    }
    if (!read_bytes(data, &room->bytes) || room->bytes.size > CAN_DATA_MAX)
        return false;
    message->length = (uint8_t)room->bytes.size;
    memcpy(message->data, buffer_text(&room->bytes), message->length);
    return true;
}

bool traffic_from_text(const char *text, struct traffic *traffic, struct traffic_room *room)
{
    const char *mark = strchr(text, '#');
    if (mark ? !read_message(text, (size_t)(mark - text), room) : !read_bytes(text, &room->bytes))
        return false;
    traffic->message = mark ? &room->message : NULL;
    traffic->bytes = mark ? NULL : (const uint8_t *)room->bytes.data;
    traffic->size = mark ? 0 : room->bytes.size;
    return mark || traffic->size > 0;
}

void traffic_to_hex(const struct traffic *traffic, struct buffer *text)
{
    const struct can_message *message = traffic->message;
    if (message)
        buffer_format(text, "%0*X:%s", (int)can_id_digits(message), message->id,
                      message->remote ? " remote" : "");
    const uint8_t *bytes;
    size_t size = payload_of(traffic, &bytes);
    for (size_t i = 0; i < size && i < BYTES_SHOWN; i++)
        buffer_format(text, "%s%02X", message || i > 0 ? " " : "", bytes[i]);
    if (size > BYTES_SHOWN)
        buffer_format(text, " and %zu more", size - BYTES_SHOWN);
}
