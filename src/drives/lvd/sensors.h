/* Turns the board's measurements into speeds, positions and the parameters that show them. */
#pragma once

#include "drives/lvd/units.h"

struct lvd_drive;

enum { LVD_ANALOG_FULL = 16000 }; /* Pr45 at 9.76 V */

struct lvd_sensors {
    uint32_t pins;
    float bus_v;
    float heat_sink_c;
    int32_t analog; /* the reference's converter, without Pr1 */

    uint16_t angle;      /* the resolver at the last period */
    uint16_t tick_angle; /* and at the last tick */
    int32_t turned;      /* over the last period, in the resolver's steps */
    int32_t moved;       /* the same in counts */
    float speed_rpm;     /* the same as a speed */
    int32_t scan_turned;

    uint32_t x5_counter[BOARD_COUNTERS];
    int32_t x5_moved;
    float x5_rate;        /* counts a period, lightly filtered */
    float x5_steady_rate; /* smooth enough to show */
    int32_t feedback_remainder;
};

/* Takes the present state as the one from which motion is counted. */
void lvd_sensors_start(struct lvd_drive *drive, const struct board_in *in);

void lvd_sensors_period(struct lvd_drive *drive, const struct board_in *in);
void lvd_sensors_scan(struct lvd_drive *drive);

/* Pr62:63 with what the resolver has turned since the last period. */
int32_t lvd_position_now(const struct lvd_drive *drive);
