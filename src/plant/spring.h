/* A spring with play between a rotor and a load, over one step of a mechanism.
 *
 * With the twist d, the rotor's place less the load's, and the strain e = beyond(d, play / 2):
 *
 *     F = k (e0 + theta (e1 - e0))
 *
 * A theta of 1/2 keeps the energy exactly. Anything more is a damper of k h (theta - 1/2). */
#pragma once

#include <stddef.h>

#include "plant/body.h"

/* In the load's units. */
struct spring_data {
    double stiffness; /* 0 for rigid */
    double play;      /* the whole of the lost motion */
    double damping_ratio;
};

struct spring {
    struct body rotor;

    /* Between these the twist may grow with no force. They allow for the share of the strain at the
     * start that the force remembers. */
    double slack_low, slack_high;

    double compliance; /* strain for each unit of impulse */
    double too_stiff;  /* 0 if the step can follow its ringing, rising to 1 if it cannot */
};

void spring_begin(struct spring *spring, const struct spring_data *data, double twist,
                  double load_mass, double step_s);

/* The mean speed of a load that these springs pull on, if no stop is in its way. */
double springs_solve(const struct spring *springs, size_t count, const struct body *load,
                     double step_s);

/* Once the load has moved: moves the rotor, and takes out ringing that the step cannot follow. */
void spring_end(struct spring *spring, struct body *load, double step_s);
