/* Picks requests out of a shared serial line, one byte at a time.
 *
 * The line may carry noise, other protocols, and other units' requests and replies. In RTU, where
 * only silence marks a frame, the receiver needs none: a request is recognised by its length and
 * CRC as its last byte comes, wherever it began. */
#pragma once

#include "protocol/modbus.h"

/* Set `framing` (RTU or ASCII) and `unit`, and leave the rest zero. */
struct modbus_receiver {
    enum modbus_framing framing;
    uint8_t unit;

    uint8_t awaited[3]; /* how another unit's reply to the latest read will begin */
    uint16_t size;
    uint32_t silence_us;
    uint8_t bytes[MODBUS_FRAME_MAX];
};

/* True if `byte` completes a request for this unit or for all. Otherwise `request` is left in no
 * particular state. */
bool modbus_receiver_take(struct modbus_receiver *receiver, uint8_t byte,
                          struct modbus_message *request);

/* Forgets the frame under way, as after a parity error. */
static inline void modbus_receiver_drop(struct modbus_receiver *receiver)
{
    receiver->size = 0;
}

/* Lets time pass, which in the end drops an unfinished frame. */
static inline void modbus_receiver_wait(struct modbus_receiver *receiver, uint32_t elapsed_us)
{
    /* RTU's 3.5 characters are less than the pauses of a USB adapter, so it is given longer. ASCII
     * has the standard's second. */
    enum { RTU_PATIENCE_US = 20000, ASCII_PATIENCE_US = 1000000 };
    if (receiver->size == 0)
        return;
    receiver->silence_us += elapsed_us;
    if (receiver->silence_us >=
        (receiver->framing == MODBUS_RTU ? RTU_PATIENCE_US : ASCII_PATIENCE_US))
        modbus_receiver_drop(receiver);
}
