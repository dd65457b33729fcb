/* A DMAC's or BMAC's board, with a 200-step motor and its encoder. */
#pragma once

#include "drives/dmac/pinout.h"
#include "plant/stepper.h"

struct dmac_machine {
    struct machine machine;
    unsigned model;
    struct stepper motor;
    bool short_found;

    double inputs[DMAC_INPUTS];
    double analog_v[2];
};

extern const struct machine_type dmac_machine;
