/* The serial link to the device under test: 8N1 in software, a window at a time. In these windows
 * a bit is set while the line is active, as it is for a start bit. */
#pragma once

#include "drives/mcd/params.h"

enum { MCD_UART_QUEUE_SIZE = 256 };

struct mcd_transmitter {
    uint16_t queue[MCD_UART_QUEUE_SIZE]; /* characters and breaks */
    uint16_t first, count;
    uint16_t active_bits; /* of what is being sent, the present bit lowest */
    uint8_t bits_left;
    uint16_t bit_left_us;
};

enum mcd_receiver_phase { MCD_RECEIVER_IDLE, MCD_RECEIVER_MEASURING, MCD_RECEIVER_SAMPLING };

struct mcd_receiver {
    enum mcd_receiver_phase phase;
    bool was_idle; /* the line, a microsecond ago */
    uint8_t bits_taken;
    uint16_t bits;
    uint16_t timer_us;
    uint8_t count;
    uint8_t received[MCD_REPLY_DATA_MAX]; /* what comes when it is full is lost */
};

/* Queues a message, after a break if `format` asks for one. False if there is no room for all. */
bool mcd_uart_queue(struct mcd_transmitter *transmitter, uint16_t format, const uint8_t *bytes,
                    size_t size);

static inline bool mcd_uart_is_sending(const struct mcd_transmitter *transmitter)
{
    return transmitter->count > 0 || transmitter->bits_left > 0;
}

/* The next window. Characters that begin in it are noted in `block`. */
uint64_t mcd_uart_send(struct mcd_transmitter *transmitter, uint16_t format,
                       struct mcd_block_out *block);

/* Auto-baud writes its result into `format`. */
void mcd_uart_receive(struct mcd_receiver *receiver, uint16_t *format, uint64_t window);

/* Instead, while the receiver is not to listen: drops a character that is half received. */
static inline void mcd_uart_ignore(struct mcd_receiver *receiver)
{
    receiver->phase = MCD_RECEIVER_IDLE;
    receiver->was_idle = true;
}
