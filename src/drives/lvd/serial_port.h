/* The drive's end of the serial link. Its functions that return a bool tell whether there is now
 * something to transmit. */
#pragma once

#include "protocol/lvd_serial.h"

struct lvd_drive;

struct lvd_serial_port {
    const struct lvd_line_rate *rate; /* in force */
    struct lvd_receiver receiver;
    uint8_t frame[LVD_FRAME_MAX];
    uint8_t size, sent;
    uint32_t delay_us; /* until `frame` may go */
};

void lvd_serial_restart(struct lvd_drive *drive);
bool lvd_serial_receive(struct lvd_drive *drive, uint8_t byte);
size_t lvd_serial_transmit(struct lvd_serial_port *port, uint8_t *bytes, size_t capacity);
uint32_t lvd_serial_quiet_us(const struct lvd_drive *drive);

/* Once a scan: sends Pr81 to the other drive if b99.5 asks for it. */
void lvd_serial_exchange(struct lvd_drive *drive);

static inline bool lvd_serial_elapse(struct lvd_serial_port *port, uint32_t elapsed_us)
{
    lvd_receiver_elapse(&port->receiver, elapsed_us, port->rate->timeout_us);
    port->delay_us = port->delay_us > elapsed_us ? port->delay_us - elapsed_us : 0;
    return port->sent < port->size && port->delay_us == 0;
}
