/* Starting, turning, moving and stopping.
 *
 * The commands show in STATUS at once, and reach the bridge with the next period. */
#pragma once

#include "drives/rs4345/regulator.h"
#include "drives/rs4345/tacho.h"

enum rs4345_phase {
    RS4345_RESTING,
    RS4345_RUNNING,  /* as `rotation` says */
    RS4345_STOPPING, /* on the DEC ramp */
    RS4345_BRAKING,  /* with the terminals shorted */
};

struct rs4345_motion {
    bool inverted; /* continuous rotation goes against DIRECTION */
    bool replan;   /* set it when the goal of the move under way has been changed */

    enum rs4345_phase phase;
    enum rs4345_rotation rotation; /* as it was at the start */
    float heading;                 /* 1 or -1: the way that the run is meant to go */
    float ramp_rpm;
    float emf_share; /* of the bus voltage */
    float checked_rpm;
    unsigned checked_periods_ago;
    struct rs4345_tacho tacho;
    struct rs4345_regulator regulator;
};

/* Does nothing while a fault is latched. */
void rs4345_start(struct rs4345_motion *motion, struct rs4345_registers *registers);

void rs4345_stop(struct rs4345_motion *motion);

/* Like a stop, but OFFSET no longer counts down. */
void rs4345_abandon(struct rs4345_motion *motion);

void rs4345_brake(struct rs4345_motion *motion, struct rs4345_registers *registers);
void rs4345_coast(struct rs4345_motion *motion, struct rs4345_registers *registers);

/* The two halves of a period: the first reads the sensors, and the second sets the bridge. */
void rs4345_motion_measure(struct rs4345_motion *motion, struct rs4345_registers *registers,
                           const struct board_in *in);
void rs4345_motion_drive(struct rs4345_motion *motion, struct rs4345_registers *registers,
                         const struct board_in *in, struct board_out *out);

/* Whether the settings ask for moves that the sensors cannot give. */
static inline bool rs4345_lacks_sensors(const struct rs4345_settings *settings)
{
    return settings->rotation != RS4345_CONTINUOUS && settings->hall_sensors < 2;
}
