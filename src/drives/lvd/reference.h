/* The way from the reference inputs to the speed loop: selection, hold, limit switches, stop and
 * ramps; and the windows that compare the motor's speed with the result. */
#pragma once

#include <stdint.h>

struct lvd_drive;

struct lvd_reference {
    float main_rpm;     /* Pr7, with its fraction */
    float selected_rpm; /* Pr7 or Pr6, as it was when b40.3 was last clear */
    int32_t target;     /* after the limits; in fine units, like the next */
    int32_t ramped;
};

/* Works out Pr7. */
void lvd_reference_select(struct lvd_drive *drive);

/* Takes the mode's demand, and returns the speed that the motor should have in this period. */
float lvd_reference_ramp(struct lvd_drive *drive, float mode_rpm);

void lvd_reference_windows(struct lvd_drive *drive);
