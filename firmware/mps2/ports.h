/* The drive's ports. The MPS2 has no CAN controller, so a UART stands in for the bus and for an
 * SLCAN adapter on it: the first UART, or the second port's if the drive has a serial line too. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct can_bus {
    uint32_t bitrate; /* the drive's */
    bool strict;      /* no frame passes while the adapter is set to another */
    uint64_t time_us; /* for the adapter's stamps */
};

extern struct can_bus can_bus;

void ports_start(void);
