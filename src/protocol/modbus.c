#include "protocol/modbus.h"

#include <string.h>

#include "protocol/bytes.h"
#include "protocol/hex_text.h"

enum {
    CRC_SIZE = 2,
    RTU_MIN = 2 + CRC_SIZE,
    RTU_REFUSAL_SIZE = 3 + CRC_SIZE,
    MBAP_SIZE = 6, /* transaction, protocol and length; the unit counts towards the length */
};

/* An RTU frame has `fixed` bytes, plus the number in its byte `count_at` unless that is 0. */
struct length_rule {
    uint8_t fixed, count_at;
};

/* For requests, then for replies. The standard's other functions are here too, so that traffic to
 * other devices on the line can be followed. */
static const struct length_rule length_rules[][2] = {
    [MODBUS_READ_COILS] = {{8}, {5, 2}},
    [MODBUS_READ_DISCRETE_INPUTS] = {{8}, {5, 2}},
    [MODBUS_READ_HOLDING_REGISTERS] = {{8}, {5, 2}},
    [MODBUS_READ_INPUT_REGISTERS] = {{8}, {5, 2}},
    [MODBUS_WRITE_COIL] = {{8}, {8}},
    [MODBUS_WRITE_REGISTER] = {{8}, {8}},
    [MODBUS_WRITE_COILS] = {{9, 6}, {8}},
    [MODBUS_WRITE_REGISTERS] = {{9, 6}, {8}},
    [0x07] = {{4}, {5}},         /* read exception status */
    [0x0B] = {{4}, {8}},         /* get event counter */
    [0x0C] = {{4}, {5, 2}},      /* get event log */
    [0x11] = {{4}, {5, 2}},      /* report server ID */
    [0x14] = {{5, 2}, {5, 2}},   /* read file record */
    [0x15] = {{5, 2}, {5, 2}},   /* write file record */
    [0x16] = {{10}, {10}},       /* mask write register */
    [0x17] = {{13, 10}, {5, 2}}, /* read and write registers */
    [0x18] = {{6}, {6, 3}},      /* read FIFO queue */
};

enum modbus_space modbus_space_of(uint8_t function)
{
    switch (function) {
    case MODBUS_READ_DISCRETE_INPUTS:
        return MODBUS_DISCRETE_INPUTS;
    case MODBUS_READ_COILS:
    case MODBUS_WRITE_COIL:
    case MODBUS_WRITE_COILS:
        return MODBUS_COILS;
    case MODBUS_READ_INPUT_REGISTERS:
        return MODBUS_INPUT_REGISTERS;
    case MODBUS_READ_HOLDING_REGISTERS:
    case MODBUS_WRITE_REGISTER:
    case MODBUS_WRITE_REGISTERS:
        return MODBUS_HOLDING_REGISTERS;
    default:
        return MODBUS_SPACES;
    }
}

bool modbus_function_writes(uint8_t function)
{
    return function >= MODBUS_WRITE_COIL && modbus_space_of(function) != MODBUS_SPACES;
}

uint16_t modbus_crc(const uint8_t *bytes, size_t size)
{
    /* The reflected polynomial A001h, four bits at a time. */
    static const uint16_t table[16] = {0x0000, 0xCC01, 0xD801, 0x1400, 0xF001, 0x3C00,
                                       0x2800, 0xE401, 0xA001, 0x6C00, 0x7800, 0xB401,
                                       0x5000, 0x9C01, 0x8801, 0x4400};
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 0xF];
        crc = crc >> 4 ^ table[crc & 0xF];
    }
    return crc;
}

/* The LRC of an ASCII frame's bytes; 0 if they include it. */
static uint8_t modbus_lrc(const uint8_t *bytes, size_t size)
{
    uint8_t lrc = 0;
    for (size_t i = 0; i < size; i++)
        lrc -= bytes[i];
    return lrc;
}

size_t modbus_rtu_size(enum modbus_direction direction, const uint8_t *bytes, size_t size)
{
    if (size < 2)
        return RTU_MIN;
    uint8_t function = bytes[1];
    if (direction == MODBUS_REPLY && (function & MODBUS_REFUSAL))
        return RTU_REFUSAL_SIZE;
    if (function >= sizeof length_rules / sizeof length_rules[0])
        return 0;
    struct length_rule rule = length_rules[function][direction];
    return rule.fixed + (rule.count_at != 0 && rule.count_at < size ? bytes[rule.count_at] : 0);
}

/* The unit and the PDU, which all three framings carry. */
static size_t put_body(uint8_t *body, const struct modbus_message *message)
{
    body[0] = message->unit;
    memcpy(body + 1, message->pdu, message->size);
    return 1 + (size_t)message->size;
}

static void get_body(const uint8_t *body, size_t size, struct modbus_message *message)
{
    message->transaction = 0;
    message->unit = body[0];
    message->size = (uint8_t)(size - 1);
    memcpy(message->pdu, body + 1, size - 1);
}

static size_t encode_ascii(const struct modbus_message *message, uint8_t *frame)
{
    uint8_t body[MODBUS_RTU_MAX];
    size_t size = put_body(body, message);
    body[size] = modbus_lrc(body, size);

    uint8_t *next = frame;
    *next++ = ':';
    for (size_t i = 0; i <= size; i++, next += 2)
        hex_put(next, 2, body[i]);
    *next++ = '\r';
    *next++ = '\n';
    return (size_t)(next - frame);
}

size_t modbus_encode(enum modbus_framing framing, const struct modbus_message *message,
                     uint8_t frame[MODBUS_FRAME_MAX])
{
    if (framing == MODBUS_ASCII)
        return encode_ascii(message, frame);
    if (framing == MODBUS_RTU) {
        size_t size = put_body(frame, message);
        put_le(frame + size, CRC_SIZE, modbus_crc(frame, size));
        return size + CRC_SIZE;
    }
    size_t size = put_body(frame + MBAP_SIZE, message);
    put_be(frame, 2, message->transaction);
    put_be(frame + 2, 2, 0);
    put_be(frame + 4, 2, (uint32_t)size);
    return MBAP_SIZE + size;
}

static enum modbus_verdict decode_rtu(enum modbus_direction direction, const uint8_t *bytes,
                                      size_t size, struct modbus_message *message, size_t *used)
{
    size_t length = modbus_rtu_size(direction, bytes, size);
    if (length == 0) {
        length = RTU_MIN;
        while (length <= size && length <= MODBUS_RTU_MAX && modbus_crc(bytes, length) != 0)
            length++;
    }
    if (length > MODBUS_RTU_MAX)
        return MODBUS_DAMAGED;
    if (length > size)
        return MODBUS_PARTIAL;
    if (modbus_crc(bytes, length) != 0)
        return MODBUS_DAMAGED;
    get_body(bytes, length - CRC_SIZE, message);
    *used = length;
    return MODBUS_WHOLE;
}

static enum modbus_verdict decode_ascii(const uint8_t *text, size_t size,
                                        struct modbus_message *message, size_t *used)
{
    if (size > 0 && text[0] != ':')
        return MODBUS_DAMAGED;
    uint8_t body[1 + MODBUS_PDU_MAX + 1];
    size_t count = 0;
    for (size_t at = 1; at + 2 <= size; at += 2) {
        if (text[at] == '\r' && text[at + 1] == '\n') {
            if (count < 3 || modbus_lrc(body, count) != 0)
                return MODBUS_DAMAGED;
            get_body(body, count - 1, message);
            *used = at + 2;
            return MODBUS_WHOLE;
        }
        if (count == sizeof body || !hex_get_byte(text + at, &body[count++]))
            return MODBUS_DAMAGED;
    }
    return MODBUS_PARTIAL;
}

static enum modbus_verdict decode_tcp(const uint8_t *bytes, size_t size,
                                      struct modbus_message *message, size_t *used)
{
    if (size < MBAP_SIZE)
        return MODBUS_PARTIAL;
    size_t length = get_be(bytes + 4, 2);
    if (get_be(bytes + 2, 2) != 0 || length < 2 || length > 1 + MODBUS_PDU_MAX)
        return MODBUS_DAMAGED;
    if (size < MBAP_SIZE + length)
        return MODBUS_PARTIAL;
    get_body(bytes + MBAP_SIZE, length, message);
    message->transaction = (uint16_t)get_be(bytes, 2);
    *used = MBAP_SIZE + length;
    return MODBUS_WHOLE;
}

enum modbus_verdict modbus_decode(enum modbus_framing framing, enum modbus_direction direction,
                                  const uint8_t *bytes, size_t size, struct modbus_message *message,
                                  size_t *used)
{
    if (framing == MODBUS_RTU)
        return decode_rtu(direction, bytes, size, message, used);
    if (framing == MODBUS_ASCII)
        return decode_ascii(bytes, size, message, used);
    return decode_tcp(bytes, size, message, used);
}

void modbus_refuse(const struct modbus_message *request, enum modbus_exception exception,
                   struct modbus_message *reply)
{
    reply->transaction = request->transaction;
    reply->unit = request->unit;
    reply->pdu[0] = request->pdu[0] | MODBUS_REFUSAL;
    reply->pdu[1] = (uint8_t)exception;
    reply->size = 2;
}

bool modbus_answers(const struct modbus_message *request, const struct modbus_message *reply)
{
    enum { HEAD_SIZE = 5 }; /* function, address, and a quantity or a value */
    uint8_t function = request->pdu[0];
    if (reply->unit != request->unit)
        return false;
    if (reply->pdu[0] == (function | MODBUS_REFUSAL))
        return reply->size == 2;
    if (reply->pdu[0] != function)
        return false;

    enum modbus_space space = modbus_space_of(function);
    if (space == MODBUS_SPACES || request->size < HEAD_SIZE)
        return true;
    if (modbus_function_writes(function))
        return reply->size == HEAD_SIZE && memcmp(reply->pdu, request->pdu, HEAD_SIZE) == 0;
    size_t data_size = modbus_data_size(space, get_be(request->pdu + 3, 2));
    return reply->size == 2 + data_size && reply->pdu[1] == data_size;
}
