/* The speed loop, and the bridge's duty.
 *
 * The drive has no gains to set, so one loop must suit every motor. It works in volts: the motor
 * gets the back-EMF that it should have, plus a PI term for the drop in its winding. That leaves
 * the motor's time constants as the only unknowns, and where they make the loop hunt, the loop
 * lowers its own gain. */
#pragma once

#include <stdbool.h>

#include "control/pi.h"
#include "drives/board.h"

#define RS4345_DUTY_MAX 0.98F
#define RS4345_DUTY_MIN 0.01F

/* Watches the swings of the error to either side. */
struct rs4345_hunting {
    bool positive;
    float peak_v, last_peak_v;
    uint32_t periods;
    unsigned undamped_swings;
};

struct rs4345_regulator {
    bool saturated; /* by the supply or by the current limit */

    struct pi_loop loop;
    unsigned halvings; /* of the gain */
    struct rs4345_hunting hunting;
    float duty_owed;
};

/* Call before each run. */
void rs4345_regulator_restart(struct rs4345_regulator *regulator);

/* The signed duty that brings the back-EMF to `wanted_v`. */
float rs4345_regulate(struct rs4345_regulator *regulator, float wanted_v,
                      const struct board_in *in);

/* The nearest duty that the bridge can make. Below its least, it skips periods instead. */
float rs4345_feasible_duty(struct rs4345_regulator *regulator, float duty);
