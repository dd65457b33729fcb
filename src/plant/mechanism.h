/* One load and the motors that push on it: a slide, a turntable, a belt. It knows no family.
 *
 * The load's units are SI: metres, kilograms and newtons, or radians and their like. Steps are
 * implicit, so no setting is too stiff, and a mechanism that nothing drives never gains energy.
 *
 * With one motor, that motor's shaft_step moves the mechanism. With several, whose periods may
 * differ, call mechanism_advance up to the end of each one's period before stepping its machine. */
#pragma once

#include "plant/machine.h"
#include "plant/spring.h"

enum { MECHANISM_MOTORS_MAX = 8 };

/* What a motor does over its present period. */
struct push {
    double torque_nm;
    double damping_kgm2; /* the damping of shaft_step acts as more inertia */
    double slope_nms;    /* and the slope of shaft_step_stiffly as viscous friction */
    bool is_stiff;
};

struct coupling {
    struct mechanism *mechanism;
    struct machine *machine;
    const struct machine_type *type;
    const struct coupling *listens_for; /* if it only notes the torque that another will get */
    bool is_broken;

    bool is_known;
    struct push push;

    /* The rotor at the mechanism's time. The machine's shaft follows at the end of its period. */
    double angle_rad, speed_rad_s;
    double twist; /* how far it is ahead of the load, in the load's units */
};

struct mechanism {
    /* The owner may change these between steps. */
    double travel_per_rad; /* of a motor; not 0 */
    double mass;
    double force;                /* towards positive travel */
    double friction;             /* dry, with any brake; INFINITY holds the load */
    double low_stop, high_stop;  /* hard, and without bounce; infinite for none */
    double clearance;            /* it has left a stop once it is this far from it */
    struct spring_data coupling; /* see mechanism_set_coupling */

    double position, speed;
    double crashes, impact_speed;
    bool is_at_stop;
    bool has_moved; /* the load or a rotor, in the last step */

    size_t motor_count;
    struct coupling motors[MECHANISM_MOTORS_MAX];
};

/* Couples a machine's shaft to it. Neither may move in memory afterwards. */
void mechanism_add_motor(struct mechanism *mechanism, struct machine *machine,
                         const struct machine_type *type);

/* Changes the couplings, without putting energy into them. */
void mechanism_set_coupling(struct mechanism *mechanism, const struct spring_data *data);

/* Adds a mass that is at rest, and that the load must bring up to its speed. */
void mechanism_take_on(struct mechanism *mechanism, double mass);

/* Moves a mechanism of several motors. The step must not pass the end of any one's period.
 * `scratch` has room for the largest of their machines. */
void mechanism_advance(struct mechanism *mechanism, double step_s, struct machine *scratch);

/* These serve the functions of plant/shaft.h for a coupled shaft. In a try, other motors are taken
 * to push as they last did. */
double coupling_step(struct shaft *shaft, double torque_nm, double damping_nms, double step_s);
double coupling_step_stiffly(struct shaft *shaft, struct torque_line line, double step_s);
double coupling_try(const struct shaft *shaft, struct torque_line line, double step_s);
double coupling_work_j(const struct shaft *shaft, double start_rad_s, double start_rad);
void coupling_give_back(struct shaft *shaft, double owed_j);
