/* The CiA 402 axis: its state, its modes of operation, and the motion that they ask for. */
#pragma once

#include "drives/dmac/motor.h"
#include "protocol/canopen/cia402.h"

enum { DMAC_SET_POINTS = 2 }; /* the move under way, and one more */

struct dmac_set_point {
    struct profile_move move;
    bool blends; /* the move before it need not stop */
};

struct dmac_axis {
    struct dmac_registers *registers;
    struct dmac_motor motor;
    struct profile profile;
    enum cia402_state state;
    uint16_t controlword; /* as last acted on, for finding edges */
    uint32_t origin;      /* what is added to the motor's position to report it */

    bool forward_barred, reverse_barred;
    bool interrupted; /* the last motion was cut short, and no other has been asked for */

    struct dmac_set_point set_points[DMAC_SET_POINTS];
    uint8_t set_point_count;
    bool set_point_taken;

    bool homed, homing_failed;
    bool point_waiting; /* an interpolation point has been written, and not yet taken */
};

/* Ends in switch-on disabled. `registers` outlives the axis. */
void dmac_axis_init(struct dmac_axis *axis, unsigned model, struct dmac_registers *registers,
                    const struct board_in *in);

/* Acts on the mode and the motion objects as they now stand, and on a controlword just written. */
void dmac_axis_command(struct dmac_axis *axis, bool new_controlword);

void dmac_axis_sync(struct dmac_axis *axis);

/* Stops, and from then on refuses, motion in a barred direction. */
void dmac_axis_bar(struct dmac_axis *axis, bool forward, bool reverse);

void dmac_axis_trip(struct dmac_axis *axis);
void dmac_axis_reset_fault(struct dmac_axis *axis);

void dmac_axis_step(struct dmac_axis *axis, const struct board_in *in, struct board_out *out);

/* The statusword's state, and its bits 10 to 13. */
uint16_t dmac_axis_status(const struct dmac_axis *axis);

/* As the objects ask, within the drive's limits. */
struct profile_ramps dmac_ramps(const struct dmac_registers *registers);
float dmac_speed_inc_s(float counts);

static inline int32_t dmac_axis_position(const struct dmac_axis *axis)
{
    return (int32_t)(axis->motor.position + axis->origin);
}

static inline int32_t dmac_axis_demand(const struct dmac_axis *axis)
{
    return (int32_t)(profile_increments(&axis->profile) + axis->origin);
}

static inline bool dmac_axis_moves(const struct dmac_axis *axis)
{
    return !profile_rests(&axis->profile) || axis->motor.braking;
}
