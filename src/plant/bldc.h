/* A star-wound brushless motor with trapezoidal back-EMF, behind an average-value bridge.
 *
 * For each phase, with the datasheet's line-to-line R, L and kt:
 *
 *     L/2 di/dt = v - v_star - R/2 i - kt/2 w shape(angle),    torque = kt/2 sum(shape i)
 *
 * A leg that does not switch conducts only through its diodes. So the dip in torque at each
 * commutation, braking into the bus, and what wrong wiring does all follow from these. */
#pragma once

#include "plant/brushed.h"

enum { BLDC_PHASES = 3, BLDC_SECTORS = 6 };

/* In the motor's order of phases. */
struct three_phase_bridge {
    bool on[BLDC_PHASES];
    double duty[BLDC_PHASES];
    double limit_a;           /* the cycle-by-cycle limiter's threshold, either way */
    bool broken[BLDC_PHASES]; /* the wire to this leg */
};

struct bldc {
    struct brushed pair; /* two phases in series respond as a brushed motor does */
    double ohm_per_step; /* volts across a phase for each ampere at the end of a step */
    double sectors_per_rad;

    /* Sector 0 is centred on angle 0, and there phase C is at the top and A at the bottom. */
    unsigned sector;
    double sector_start_rad;

    double current_a[BLDC_PHASES];
    double terminal_v[BLDC_PHASES];
    double edge_age_s; /* after a step that changed the sector: how long ago it changed */
};

/* Call when the motor data, the inertia or the step has changed. */
void bldc_configure(struct bldc *motor, const struct machine *machine);

/* Advances the windings, and the machine's shaft, supply and motor heat, by one period. It sets
 * the machine's true torque, and as its current the largest in any phase, signed as the torque. */
void bldc_step(struct bldc *motor, struct machine *machine,
               const struct three_phase_bridge *bridge);

/* Sensors 120° apart, Hall 1 in the lowest bit: forward, they read 1-3-2-6-4-5. */
unsigned bldc_halls(const struct bldc *motor);
