/* The three Modbus framings in both directions, and the receiver of a shared line. */
#include <string.h>

#include "fuzz.h"
#include "protocol/modbus_receiver.h"

static void decode(enum modbus_framing framing, enum modbus_direction direction, struct input input)
{
    struct modbus_message message = {0};
    struct modbus_message again = {0};
    size_t used;
    if (modbus_decode(framing, direction, input.bytes, input.size, &message, &used) != MODBUS_WHOLE)
        return;
    REQUIRE(used <= input.size && message.size >= 1 && message.size <= MODBUS_PDU_MAX);

    uint8_t frame[MODBUS_FRAME_MAX];
    size_t size = modbus_encode(framing, &message, frame);
    REQUIRE(modbus_decode(framing, direction, frame, size, &again, &used) == MODBUS_WHOLE);
    REQUIRE(used == size && again.unit == message.unit && again.size == message.size);
    REQUIRE(memcmp(again.pdu, message.pdu, message.size) == 0);
    modbus_answers(&message, &again);
}

static void run(struct input input)
{
    for (enum modbus_framing framing = MODBUS_RTU; framing <= MODBUS_TCP; framing++) {
        decode(framing, MODBUS_REQUEST, input);
        decode(framing, MODBUS_REPLY, input);
    }
    for (enum modbus_framing framing = MODBUS_RTU; framing <= MODBUS_ASCII; framing++) {
        struct modbus_receiver receiver = {.framing = framing, .unit = 1};
        struct modbus_message request;
        for (size_t i = 0; i < input.size; i++)
            if (modbus_receiver_take(&receiver, input.bytes[i], &request))
                REQUIRE(request.unit == 1 || request.unit == MODBUS_BROADCAST);
    }
}

static void sow(void)
{
    static const struct modbus_message messages[] = {
        {7, 1, 5, {MODBUS_READ_HOLDING_REGISTERS, 0x50, 0, 0, 1}},
        {7, 2, 4, {MODBUS_READ_HOLDING_REGISTERS, 2, 0, 1}},
        {7, 1, 8, {MODBUS_WRITE_REGISTERS, 0x50, 0x0B, 0, 1, 2, 4, 0}},
        {7, 1, 2, {MODBUS_REFUSAL | MODBUS_WRITE_COIL, MODBUS_ILLEGAL_VALUE}},
    };
    uint8_t frame[MODBUS_FRAME_MAX];
    for (enum modbus_framing framing = MODBUS_RTU; framing <= MODBUS_TCP; framing++)
        for (size_t i = 0; i < COUNT_OF(messages); i++)
            seed(frame, modbus_encode(framing, &messages[i], frame));
}

const struct fuzz_target modbus_target = {run, sow};
