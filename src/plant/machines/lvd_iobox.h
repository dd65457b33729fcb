/* An IOBOX's world: its terminals, and no motor. */
#pragma once

#include "drives/lvd/iobox/pinout.h"
#include "plant/machine.h"

struct iobox_machine {
    struct machine machine;
    double input[IOBOX_INPUTS];
    double fault_can;
};

extern const struct machine_type iobox_machine;
