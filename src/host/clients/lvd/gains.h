/* The speed loop's gains by the formulas of section 3.5, and a measurement of what they need.
 *
 * The formulas know the machine by one figure, its heaviness: the total inertia in kg m² over the
 * torque in Nm at the drive's peak current. */
#pragma once

#include "host/clients/lvd/session.h"

struct lvd_gains {
    int32_t stiffness; /* Pr16 */
    int32_t damping;   /* Pr17; it may be beyond that parameter's range */
    int32_t filter;    /* Pr18 */
};

struct lvd_gains lvd_gains_for(int32_t stiffness, double heaviness);

/* Moves the motor to and fro within `travel_rev` of where it stands, on the side of its sign. It
 * ends there again, with every setting as it was; if it fails, with the motor stopped. */
bool lvd_measure_heaviness(struct drive *drive, double travel_rev, double *heaviness,
                           struct error *error);
