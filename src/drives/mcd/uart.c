#include "drives/mcd/uart.h"

/* LIN asks for a break of 13 bits, and a delimiter of one. */
enum { BREAK_MARK = 0x100, BREAK_BITS = 13 };

static unsigned bit_time_us(uint16_t format)
{
    return (format & MCD_UART_BIT_TIME) + 1U;
}

/* ---- Sending ---- */

static void push(struct mcd_transmitter *transmitter, uint16_t entry)
{
    transmitter->queue[(transmitter->first + transmitter->count++) % MCD_UART_QUEUE_SIZE] = entry;
}

bool mcd_uart_queue(struct mcd_transmitter *transmitter, uint16_t format, const uint8_t *bytes,
                    size_t size)
{
    bool has_break = format & MCD_UART_BREAK;
    if (transmitter->count + has_break + size > MCD_UART_QUEUE_SIZE)
        return false;
    if (has_break)
        push(transmitter, BREAK_MARK);
    for (size_t i = 0; i < size; i++)
        push(transmitter, bytes[i]);
    return true;
}

static void begin_next(struct mcd_transmitter *transmitter, struct mcd_block_out *block)
{
    uint16_t entry = transmitter->queue[transmitter->first];
    transmitter->first = (transmitter->first + 1) % MCD_UART_QUEUE_SIZE;
    transmitter->count--;
    if (entry == BREAK_MARK) {
        transmitter->active_bits = (1 << BREAK_BITS) - 1;
        transmitter->bits_left = BREAK_BITS + 1;
    } else {
        transmitter->active_bits = (uint8_t)~entry << 1 | 1;
        transmitter->bits_left = MCD_CHARACTER_BITS;
        block->begun[block->begun_count++] = (uint8_t)entry;
    }
}

uint64_t mcd_uart_send(struct mcd_transmitter *transmitter, uint16_t format,
                       struct mcd_block_out *block)
{
    uint64_t window = 0;
    for (unsigned at_us = 0; at_us < MCD_WINDOW_US && mcd_uart_is_sending(transmitter);) {
        if (transmitter->bits_left == 0)
            begin_next(transmitter, block);
        if (transmitter->bit_left_us == 0)
            transmitter->bit_left_us = bit_time_us(format);

        unsigned run_us = MCD_WINDOW_US - at_us;
        run_us = run_us < transmitter->bit_left_us ? run_us : transmitter->bit_left_us;
        if (transmitter->active_bits & 1)
            window |= mcd_window_span(at_us, run_us);
        at_us += run_us;
        transmitter->bit_left_us -= run_us;
        if (transmitter->bit_left_us == 0) {
            transmitter->active_bits >>= 1;
            transmitter->bits_left--;
        }
    }
    return window;
}

/* ---- Receiving ---- */

/* Call at the first microsecond of a bit. */
static void begin_sampling(struct mcd_receiver *receiver, uint16_t format, uint8_t bits_taken)
{
    receiver->phase = MCD_RECEIVER_SAMPLING;
    receiver->bits = 0;
    receiver->bits_taken = bits_taken;
    receiver->timer_us = bit_time_us(format) / 2;
}

static void measure_start_bit(struct mcd_receiver *receiver, uint16_t *format, bool active)
{
    if (!(*format & MCD_UART_AUTOBAUD)) {
        receiver->phase = MCD_RECEIVER_IDLE;
    } else if (active) {
        receiver->timer_us += receiver->timer_us <= MCD_UART_BIT_TIME;
    } else {
        *format = (*format & MCD_UART_BREAK) | (receiver->timer_us - 1);
        begin_sampling(receiver, *format, 1);
    }
}

/* A start bit that does not last is noise, and a character without its stop bit is dropped. */
static void take_bit(struct mcd_receiver *receiver, bool active)
{
    bool is_noise = receiver->bits_taken == 0 && !active;
    receiver->bits |= !active << receiver->bits_taken++;
    bool is_whole = receiver->bits_taken == MCD_CHARACTER_BITS;
    if (is_whole && !active && receiver->count < sizeof receiver->received)
        receiver->received[receiver->count++] = (uint8_t)(receiver->bits >> 1);
    if (is_noise || is_whole)
        receiver->phase = MCD_RECEIVER_IDLE;
}

static void take_microsecond(struct mcd_receiver *receiver, uint16_t *format, bool active)
{
    if (receiver->phase == MCD_RECEIVER_IDLE && active && receiver->was_idle) {
        if (*format & MCD_UART_AUTOBAUD) {
            receiver->phase = MCD_RECEIVER_MEASURING;
            receiver->timer_us = 0;
        } else {
            begin_sampling(receiver, *format, 0);
        }
    }
    receiver->was_idle = !active;
    if (receiver->phase == MCD_RECEIVER_MEASURING)
        measure_start_bit(receiver, format, active);
    if (receiver->phase == MCD_RECEIVER_SAMPLING && receiver->timer_us-- == 0) {
        receiver->timer_us = bit_time_us(*format) - 1;
        take_bit(receiver, active);
    }
}

void mcd_uart_receive(struct mcd_receiver *receiver, uint16_t *format, uint64_t window)
{
    uint64_t unchanged = receiver->was_idle ? 0 : MCD_WHOLE_WINDOW;
    if (receiver->phase == MCD_RECEIVER_IDLE && window == unchanged)
        return;
    for (unsigned at_us = 0; at_us < MCD_WINDOW_US; at_us++)
        take_microsecond(receiver, format, window >> at_us & 1);
}
