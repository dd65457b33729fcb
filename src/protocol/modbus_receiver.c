#include "protocol/modbus_receiver.h"

#include <string.h>

#include "protocol/bytes.h"

/* A function without a rule for its length is tried at every length. Behind noise only short frames
 * are, which bounds the work for each byte and the chance that a CRC fits by accident. */
enum { UNRULED_MIN = 4, UNRULED_BEHIND_NOISE_MAX = 16 };

/* What the bytes from some point up to the latest are. */
enum reading {
    NOTHING,
    UNFINISHED, /* so like the start of a frame that no other is looked for inside it */
    REQUEST,
    REPLY,
};

/* Whether an unfinished request is more than a coincidence in noise. */
static bool is_credible(const uint8_t *bytes, size_t size)
{
    enum { QUANTITY_AT = 4, BYTE_COUNT_AT = 6 };
    uint8_t function = bytes[1];
    enum modbus_space space = modbus_space_of(function);
    if (space == MODBUS_SPACES ||
        (bytes[0] == MODBUS_BROADCAST && !modbus_function_writes(function)))
        return false;
    if ((function != MODBUS_WRITE_COILS && function != MODBUS_WRITE_REGISTERS) ||
        size <= BYTE_COUNT_AT)
        return true;
    return bytes[BYTE_COUNT_AT] == modbus_data_size(space, get_be(bytes + QUANTITY_AT, 2));
}

static enum reading read_from(const struct modbus_receiver *receiver, size_t start)
{
    const uint8_t *bytes = receiver->bytes + start;
    size_t size = receiver->size - start;
    if (size < 2 || bytes[0] > MODBUS_UNIT_MAX)
        return NOTHING;

    size_t request_size = modbus_rtu_size(MODBUS_REQUEST, bytes, size);
    if (request_size == 0 && bytes[0] == receiver->unit && bytes[1] < MODBUS_REFUSAL &&
        size >= UNRULED_MIN && (start == 0 || size <= UNRULED_BEHIND_NOISE_MAX))
        request_size = size;
    if (request_size == size && modbus_crc(bytes, size) == 0)
        return REQUEST;

    /* The data of another unit's reply may hold anything, even a request. */
    if (bytes[0] != receiver->unit && size >= sizeof receiver->awaited) {
        size_t reply_size = modbus_rtu_size(MODBUS_REPLY, bytes, size);
        if (reply_size == size && modbus_crc(bytes, size) == 0)
            return REPLY;
        if (reply_size > size && memcmp(bytes, receiver->awaited, sizeof receiver->awaited) == 0)
            return UNFINISHED;
    }
    return request_size > size && is_credible(bytes, size) ? UNFINISHED : NOTHING;
}

static void await_reply(struct modbus_receiver *receiver, const struct modbus_message *request)
{
    uint8_t function = request->pdu[0];
    enum modbus_space space = modbus_space_of(function);
    memset(receiver->awaited, 0, sizeof receiver->awaited);
    if (space == MODBUS_SPACES || modbus_function_writes(function))
        return;
    receiver->awaited[0] = request->unit;
    receiver->awaited[1] = function;
    receiver->awaited[2] = (uint8_t)modbus_data_size(space, get_be(request->pdu + 3, 2));
}

static bool take_rtu(struct modbus_receiver *receiver, uint8_t byte, struct modbus_message *request)
{
    if (receiver->size == MODBUS_RTU_MAX)
        memmove(receiver->bytes, receiver->bytes + 1, --receiver->size);
    receiver->bytes[receiver->size++] = byte;

    for (size_t start = 0; start < receiver->size; start++) {
        enum reading reading = read_from(receiver, start);
        if (reading == NOTHING)
            continue;
        if (reading == UNFINISHED)
            return false;

        size_t size = receiver->size - start;
        modbus_receiver_drop(receiver);
        if (reading == REPLY || modbus_decode(MODBUS_RTU, MODBUS_REQUEST, receiver->bytes + start,
                                              size, request, &size) != MODBUS_WHOLE)
            return false;
        await_reply(receiver, request);
        return true;
    }
    return false;
}

static bool take_ascii(struct modbus_receiver *receiver, uint8_t byte,
                       struct modbus_message *request)
{
    if (byte == ':' || receiver->size == sizeof receiver->bytes)
        modbus_receiver_drop(receiver);
    receiver->bytes[receiver->size++] = byte;
    if (byte != '\n')
        return false;

    size_t size = receiver->size;
    modbus_receiver_drop(receiver);
    return modbus_decode(MODBUS_ASCII, MODBUS_REQUEST, receiver->bytes, size, request, &size) ==
               MODBUS_WHOLE &&
           request->pdu[0] < MODBUS_REFUSAL;
}

bool modbus_receiver_take(struct modbus_receiver *receiver, uint8_t byte,
                          struct modbus_message *request)
{
    receiver->silence_us = 0;
    bool whole = receiver->framing == MODBUS_RTU ? take_rtu(receiver, byte, request)
                                                 : take_ascii(receiver, byte, request);
    return whole && (request->unit == receiver->unit || request->unit == MODBUS_BROADCAST);
}
