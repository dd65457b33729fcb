/* An axis: a load that slides or turns, in the units of a drawing. A belt is built on one. */
#pragma once

#include "bench/machines/sensor.h"

#define GRAVITY_M_S2 9.81

struct axis {
    struct signal_owner owner;
    struct load load;
    struct track track;

    /* Signals: mm, kg and N, or degrees, kg.m2 and Nm. */
    double per_rev, mass, incline_deg, friction, force;
    double stiffness, backlash, damping_ratio;
    double brake, release;
    double fault_jam, fault_coupling, fault_couplings[MECHANISM_MOTORS_MAX];
};

/* It must stay where it is. */
void axis_init(struct axis *axis, const struct component_plan *plan);
void axis_free(struct axis *axis);

/* Carries the signals into the mechanism, but for the weight, which is the caller's to add. */
void axis_configure_mechanism(struct axis *axis);

/* For a `struct component_rest`. */
void axis_skip(void *context, uint32_t elapsed_us);
uint64_t axis_deadline_us(const void *context);

/* How much of a weight pulls against positive travel. */
double axis_slope(const struct axis *axis);

static inline double axis_position(const struct axis *axis)
{
    return axis->load.mechanism.position * axis->track.units_per_si;
}
