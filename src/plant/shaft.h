/* The seam between a motor and the mechanics: a motor gives its shaft a torque, and is given an
 * angle and a speed. A bare shaft is solved here. A coupled one is part of a plant/mechanism.h. */
#pragma once

#include <stdbool.h>

#define RAD_PER_REV 6.283185307179586

/* 100000 rpm. Without this limit, a load on a free shaft would speed it up for ever. */
#define SHAFT_RUNAWAY_RAD_S 10472.0

struct coupling;

struct shaft {
    double inertia_kgm2;
    double viscous_nms;
    double friction_nm; /* dry: it holds the shaft until the other torques exceed it */
    double load_nm;     /* against positive rotation */
    bool locked;

    /* Optional, on a bare shaft: a spring that pulls towards negative angles, and end stops that do
     * not bounce. */
    double spring_preload_nm;
    double spring_nm_per_rad;
    bool has_stops;
    double min_rad, max_rad;

    struct coupling *coupling; /* NULL for a bare shaft */
    double coupled_kgm2;       /* of a load that was rigid with it in its last step */

    double speed_rad_s;
    double angle_rad;

    /* How much further a coupled shaft turned in its last step than an even change of speed would
     * have taken it. A motor that carries its rotor's direction along must add this. */
    double uneven_rad;
};

/* Advances by `step_s`, over which the motor's mean torque is `torque_nm` less `damping_nms` times
 * the speed gained. The step is implicit in that term, which keeps light rotors stable. Returns
 * the speed gained. A machine calls this exactly once in each of its steps. */
double shaft_step(struct shaft *shaft, double torque_nm, double damping_nms, double step_s);

static inline double shaft_inertia_kgm2(const struct shaft *shaft)
{
    return shaft->inertia_kgm2 + shaft->coupled_kgm2;
}

/* The same step for plant/stiff.h, over which the motor's torque falls along a line with the mean
 * speed. It is backward Euler, and returns that speed. */
struct torque_line {
    double stall_nm, slope_nms;
};
double shaft_step_stiffly(struct shaft *shaft, struct torque_line line, double step_s);

/* What that would return. It changes nothing. */
double shaft_try(const struct shaft *shaft, struct torque_line line, double step_s);

/* The energy that its last step, from this speed and angle, added to all that the shaft turns. */
double shaft_gain_j(const struct shaft *shaft, double start_rad_s, double start_rad);

/* Takes some of that out again: out of the motion, and if that is not enough, out of the travel. */
void shaft_give_back(struct shaft *shaft, double start_rad, double owed_j);
