/* The I-P speed loop, its torque limits and the filter after it.
 *
 * Only the integral sees the reference; the damping acts on the measured speed. So the loop is a
 * spring and a dashpot between the shaft and where the reference would have taken it. */
#pragma once

struct lvd_drive;

/* Torques are shares of the drive's peak. */
struct lvd_speed_loop {
    float demand;
    float filtered;
    float damped_rpm; /* the speed that the damping last saw */
};

/* Returns the torque to make. */
float lvd_speed_loop_step(struct lvd_drive *drive, float reference_rpm);
