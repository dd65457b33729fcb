/* A brushed DC motor behind an average-value H bridge: L di/dt = v - R i - kt w, torque = kt i. */
#pragma once

#include "plant/envelope.h"
#include "plant/stiff.h"

struct h_bridge {
    bool on;        /* if not, current flows only through its diodes, into the bus */
    double duty;    /* -1..1 */
    double limit_a; /* the cycle-by-cycle limiter's threshold, either way; INFINITY for none */
};

/* A current after or over one step, as a linear function of what drives it. */
struct winding_response {
    double per_a;     /* of the current at the start */
    double per_v;     /* of the voltage across R and L at the start */
    double per_rad_s; /* less this, of the speed gained */
};

struct brushed {
    struct winding_response end, mean;
    struct stiffness stiffness;
    struct envelope envelope;
    double current_a;
    double supply_a; /* drawn from the bus over the last step */
    bool limited;    /* the limiter acted in the last step */
};

/* Call when the motor data, the inertia or the step has changed. */
void brushed_configure(struct brushed *motor, const struct machine *machine);

/* Advances the winding, and the machine's shaft, supply and motor heat, by one period. It honours
 * `fault_open_phase`, and sets the machine's true current and torque. */
void brushed_step(struct brushed *motor, struct machine *machine, const struct h_bridge *bridge);
