/* An LVD's world: mains behind a rectifier, a brake resistor, a matching servo motor with its
 * resolver, and the connectors. The logic has its own 24 V, so it outlives the mains. */
#pragma once

#include "drives/lvd/pinout.h"
#include "plant/pmsm.h"

/* The motor's terminals that the drive's U, V and W are wired to. Ends with NULL. */
extern const char *const lvd_phase_orders[];

struct lvd_machine {
    struct machine machine;

    double input[LVD_INPUTS];
    double key_m, key_up, key_down;
    double analog_v, aux_v;
    double x5_hz;
    double x5_counts; /* a running count of edges, from another drive's X4 */
    double x4_counts, x4_zeros;
    double phase_order;
    double resolver_offset; /* counts by which it reads ahead of the rotor */
    double fault_outputs, fault_keypad, fault_can;

    struct pmsm motor;
    struct lvd_size size;
    uint8_t terminal[BOARD_PHASES];
    double x5_fraction; /* of an edge, made by `x5_hz` and not yet counted */
    int64_t x5_made;
    uint32_t x4_seen;
    bool x4_driven;     /* the drive has had a step to set its outputs since power-on */
    bool x4_zero_armed; /* and its zero signal was off in the last */
};

extern const struct machine_type lvd_machine;
