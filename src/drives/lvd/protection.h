/* Alarms, the enable, the brake resistor, and the thermal images of motor and resistor. */
#pragma once

#include "drives/lvd/registers.h"

struct lvd_drive;

struct lvd_protection {
    bool tripped; /* b99.12 can clear Pr23 and leave this */
    bool braking;
    float brake_v2_sum; /* the bus voltage squared, over this scan's periods of braking */
    float winding_heat; /* 1 is the rated temperature */
    float brake_heat;
};

/* Disables the drive until b99.10. The first alarm stays in Pr23. */
void lvd_raise_alarm(struct lvd_drive *drive, enum lvd_alarm alarm);
void lvd_reset_alarms(struct lvd_drive *drive);

/* Looks for causes of alarm, then decides whether the drive is enabled. */
void lvd_supervise(struct lvd_drive *drive);

/* Once a period. Returns whether the resistor is to be on. */
bool lvd_brake(struct lvd_drive *drive);

/* Once a scan. The current is a share of the drive's peak. */
void lvd_update_heat(struct lvd_drive *drive, float mean_square_current);
