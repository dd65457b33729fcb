/* The electronic gearbox of modes 10 and 13: a ratio, a clutch with a ramp, and a slip.
 *
 * While the clutch ramps, the phase to the master is lost. Once it has locked, every count of the
 * master reaches the reference. */
#pragma once

#include <stdint.h>

struct lvd_drive;

struct lvd_gear {
    int32_t speed; /* behind the clutch, in fine units */
    int32_t ratio_remainder, travel_remainder;
};

/* Moves Pr60:61 on by one period, and returns its speed in rpm. */
float lvd_gear_step(struct lvd_drive *drive, struct lvd_gear *gear, int32_t slip_rpm);
