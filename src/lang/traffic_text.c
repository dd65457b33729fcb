#include "lang/traffic_text.h"

#include <string.h>

#include "protocol/bytes.h"

enum { STANDARD_DIGITS = 3, EXTENDED_DIGITS = 8, BYTES_SHOWN = 48 };

static int id_digits(const struct can_message *message)
{
    return message->extended ? EXTENDED_DIGITS : STANDARD_DIGITS;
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
        buffer_format(text, "%0*X#", id_digits(message), message->id);
    if (message && message->remote)
        buffer_format(text, "R%u", message->length);
    const uint8_t *bytes;
    for (size_t i = 0, size = payload_of(traffic, &bytes); i < size; i++) {
        uint8_t digits[2];
        put_hex(digits, sizeof digits, bytes[i]);
        buffer_append(text, digits, sizeof digits);
    }
}

static bool read_bytes(const char *text, struct buffer *bytes)
{
    buffer_consume(bytes, bytes->size);
    for (; *text; text += 2) {
        if (hex_value(text[0]) < 0 || hex_value(text[1]) < 0)
            return false;
        buffer_append(bytes, &(uint8_t){(uint8_t)(hex_value(text[0]) << 4 | hex_value(text[1]))},
                      1);
    }
    return true;
}

static bool read_message(const char *text, size_t digits, struct traffic_room *room)
{
    struct can_message *message = &room->message;
    const char *data = text + digits + 1;
    *message = (struct can_message){.extended = digits == EXTENDED_DIGITS, .remote = *data == 'R'};
    if (digits != (size_t)id_digits(message))
        return false;
    for (size_t i = 0; i < digits; i++) {
        if (hex_value(text[i]) < 0)
            return false;
        message->id = message->id << 4 | (uint32_t)hex_value(text[i]);
    }
    if (message->id > (message->extended ? CAN_EXTENDED_ID_MAX : CAN_STANDARD_ID_MAX))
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
        buffer_format(text, "%0*X:%s", id_digits(message), message->id,
                      message->remote ? " remote" : "");
    const uint8_t *bytes;
    size_t size = payload_of(traffic, &bytes);
    for (size_t i = 0; i < size && i < BYTES_SHOWN; i++)
        buffer_format(text, "%s%02X", message || i > 0 ? " " : "", bytes[i]);
    if (size > BYTES_SHOWN)
        buffer_format(text, " and %zu more", size - BYTES_SHOWN);
}
