/* The mechanics that every motor turns, all referred to the motor's shaft. */
#pragma once

#include <stdbool.h>

#define RAD_PER_REV 6.283185307179586

struct shaft {
    double inertia_kgm2;
    double viscous_nms;
    double friction_nm; /* dry: it holds the shaft until the other torques exceed it */
    double load_nm;     /* against positive rotation */
    bool locked;

    /* Optional: a spring that pulls towards negative angles, and end stops that do not bounce. */
    double spring_preload_nm;
    double spring_nm_per_rad;
    bool has_stops;
    double min_rad, max_rad;

    double speed_rad_s;
    double angle_rad;
};

/* Advances by `step_s`, over which the motor's mean torque is `torque_nm` less `damping_nms` times
 * the speed gained. The step is implicit in that term, which keeps light rotors stable. Returns
 * the speed gained. */
double shaft_step(struct shaft *shaft, double torque_nm, double damping_nms, double step_s);
