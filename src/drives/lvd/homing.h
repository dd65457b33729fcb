/* Both homings of section 3.17. They steer through Pr5, so the user first selects it as the
 * reference; at the end they hand the motor to the operating mode. */
#pragma once

#include <stdint.h>

struct lvd_drive;

enum lvd_homing_stage {
    LVD_HOMING_IDLE,
    LVD_HOMING_LEAVING, /* a sensor that was on at the start */
    LVD_HOMING_SEEKING,
    LVD_HOMING_INDEXING, /* on the way to the resolver's zero */
    LVD_HOMING_SETTLING,
};

struct lvd_homing {
    enum lvd_homing_stage stage;
    int32_t to_zero_counts;
    uint32_t rested_us;
};

void lvd_homing_period(struct lvd_drive *drive);
