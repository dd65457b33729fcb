/* An RS controller's board on a 24 V brushed motor with Hall sensors. */
#pragma once

#include "plant/brushed.h"

struct rs4345_plant {
    struct machine machine;

    /* Signals. */
    double in1, in2, hard_stop, clr_flash, test_jumper;
    double fault_transistor;
    double hall_pulses, hall_sensors;

    struct brushed motor;
    double trip_a, surge_a_per_v;
    bool tripped;     /* the short-circuit protection, in the last step */
    bool sees_motor;  /* its wires are neither broken nor shorted */
    unsigned sensors; /* that work */
    double bridge_ohm;
    double counts_per_rad;
    int64_t hall_count; /* of both sensors' edges, from the angle 0 */
};

extern const struct machine_type rs4345_machine;
