#include "drives/dmac/axis.h"

#include <math.h>

enum { TARGET_WINDOW_INC = 10, FULL_STEP_INC = 50 };

#define SPEED_MAX_INC_S (DMAC_SPEED_MAX_RPM * DMAC_INCREMENTS_PER_REV / 60.0F)

float dmac_speed_inc_s(float counts)
{
    return clampf(counts * DMAC_INC_S_PER_COUNT, -SPEED_MAX_INC_S, SPEED_MAX_INC_S);
}

struct profile_ramps dmac_ramps(const struct dmac_registers *registers)
{
    float speed_inc_s = dmac_speed_inc_s((float)registers->profile_velocity);
    float least = clampf(speed_inc_s / DMAC_RAMP_MAX_S, 1, INFINITY);
    return (struct profile_ramps){
        .acceleration = clampf((float)registers->acceleration, least, INFINITY),
        .deceleration = clampf((float)registers->deceleration, least, INFINITY),
        .sine_squared = registers->profile_type != 0,
    };
}

static bool is_barred(const struct dmac_axis *axis, float direction)
{
    return (direction > 0 && axis->forward_barred) || (direction < 0 && axis->reverse_barred);
}

static bool operates_in(const struct dmac_axis *axis, int mode)
{
    return axis->state == CIA402_OPERATION_ENABLED && axis->registers->mode_display == mode;
}

static bool is_halted(const struct dmac_axis *axis)
{
    return axis->controlword & CONTROL_HALT;
}

static bool interpolates(const struct dmac_axis *axis)
{
    return operates_in(axis, CIA402_INTERPOLATED_POSITION) && !is_halted(axis) &&
           (axis->controlword & CONTROL_START);
}

static uint64_t to_profile(const struct dmac_axis *axis, int32_t position)
{
    return profile_ahead(axis->profile.position, (int64_t)position - dmac_axis_demand(axis));
}

static void hold_here(struct dmac_axis *axis)
{
    profile_hold(&axis->profile, DMAC_PERIOD_S, axis->motor.position);
}

/* A shaft that was held back must not make up its lag when it is freed after a stop. */
static void forgive_lag_at_rest(struct dmac_axis *axis)
{
    if (!profile_rests(&axis->profile) ||
        dmac_motor_is_within(&axis->motor, &axis->profile, FULL_STEP_INC))
        return;
    hold_here(axis);
    dmac_motor_relax(&axis->motor);
}

/* ---- From the state and the mode to a goal for the profile ---- */

static void run_at(struct dmac_axis *axis, float speed_inc_s)
{
    struct profile_ramps ramps = dmac_ramps(axis->registers);
    profile_run(&axis->profile, speed_inc_s, &ramps);
}

static void stop_quickly(struct dmac_axis *axis)
{
    int option = axis->registers->quick_stop_option;
    struct profile_ramps ramps = dmac_ramps(axis->registers);
    if (option == QUICK_STOP_CURRENT_LIMIT || option == QUICK_STOP_CURRENT_LIMIT_AND_STAY) {
        if (axis->motor.closed_loop) {
            if (!profile_rests(&axis->profile)) {
                dmac_motor_brake(&axis->motor);
                hold_here(axis);
            }
            return;
        }
        ramps.deceleration = clampf(axis->motor.hard_stop_inc_s2, ramps.deceleration, INFINITY);
    }
    profile_run(&axis->profile, 0, &ramps);
}

/* A blended move passes its target as fast as the next one can still stop from. */
static float exit_speed(const struct dmac_axis *axis)
{
    const struct profile_move *first = &axis->set_points[0].move;
    const struct profile_move *next = &axis->set_points[1].move;
    if (axis->set_point_count < DMAC_SET_POINTS || !axis->set_points[1].blends)
        return 0;
    float onward = profile_distance(first->target, next->target);
    if (onward * profile_distance(axis->profile.position, first->target) <= 0)
        return 0;
    return clampf(sqrtf(2 * next->ramps.deceleration * fabsf(onward)), 0, first->speed);
}

static void interrupt(struct dmac_axis *axis)
{
    axis->interrupted = true;
    axis->set_point_count = 0;
}

/* Each of these three returns false if its mode asks for no motion. */

static bool follow_set_point(struct dmac_axis *axis)
{
    if (axis->set_point_count == 0)
        return false;
    struct profile_move move = axis->set_points[0].move;
    if (is_barred(axis, profile_distance(axis->profile.position, move.target))) {
        interrupt(axis);
        return false;
    }
    move.exit_speed = exit_speed(axis);
    profile_move(&axis->profile, &move);
    return true;
}

static bool follow_velocity(struct dmac_axis *axis)
{
    float speed_inc_s = dmac_speed_inc_s((float)axis->registers->target_velocity);
    if (is_barred(axis, speed_inc_s))
        interrupt(axis);
    if (axis->interrupted)
        return false;
    run_at(axis, speed_inc_s);
    return true;
}

static bool follow_points(struct dmac_axis *axis)
{
    if (axis->profile.phase != PROFILE_GLIDING || !interpolates(axis))
        return false;
    if (is_barred(axis, axis->profile.speed))
        interrupt(axis);
    return !axis->interrupted;
}

static bool follow_mode(struct dmac_axis *axis)
{
    if (is_halted(axis))
        return false;
    if (operates_in(axis, CIA402_PROFILE_POSITION))
        return follow_set_point(axis);
    if (operates_in(axis, CIA402_PROFILE_VELOCITY))
        return follow_velocity(axis);
    return follow_points(axis);
}

/* The profile ignores a goal that it already has, so this may be called after any change. */
static void steer(struct dmac_axis *axis)
{
    if (axis->state == CIA402_QUICK_STOP)
        stop_quickly(axis);
    else if (follow_mode(axis))
        axis->motor.braking = false;
    else
        run_at(axis, 0);
}

/* ---- The state machine ---- */

static void forget_motion(struct dmac_axis *axis)
{
    axis->set_point_count = 0;
    axis->set_point_taken = false;
    axis->point_waiting = false;
}

static void enter(struct dmac_axis *axis, enum cia402_state state)
{
    if (state == axis->state)
        return;
    if (axis->state == CIA402_OPERATION_ENABLED) {
        if (dmac_axis_moves(axis) || axis->set_point_count != 0)
            interrupt(axis);
        forget_motion(axis);
        forgive_lag_at_rest(axis);
    }
    if (state == CIA402_OPERATION_ENABLED)
        axis->interrupted = false;
    axis->state = state;

    bool powered = state >= CIA402_SWITCHED_ON && state <= CIA402_QUICK_STOP;
    if (powered != axis->motor.powered) {
        dmac_motor_power(&axis->motor, powered);
        hold_here(axis);
    }
}

static void end_quick_stop_if_due(struct dmac_axis *axis)
{
    if (axis->state == CIA402_QUICK_STOP && !dmac_axis_moves(axis) &&
        !cia402_stays_in_quick_stop(axis->registers->quick_stop_option))
        enter(axis, CIA402_SWITCH_ON_DISABLED);
}

void dmac_axis_init(struct dmac_axis *axis, unsigned model, struct dmac_registers *registers,
                    const struct board_in *in)
{
    *axis = (struct dmac_axis){.registers = registers, .state = CIA402_SWITCH_ON_DISABLED};
    dmac_motor_init(&axis->motor, model, in);
    dmac_motor_configure(&axis->motor, model, registers);
    hold_here(axis);
}

void dmac_axis_trip(struct dmac_axis *axis)
{
    if (axis->state != CIA402_FAULT)
        enter(axis, CIA402_FAULT_REACTION);
}

void dmac_axis_reset_fault(struct dmac_axis *axis)
{
    enter(axis, CIA402_SWITCH_ON_DISABLED);
}

/* ---- Commands ---- */

static void take_set_point(struct dmac_axis *axis)
{
    const struct dmac_registers *registers = axis->registers;
    if (axis->controlword & CONTROL_IMMEDIATE)
        axis->set_point_count = 0;
    if (axis->set_point_count == DMAC_SET_POINTS)
        return;

    uint64_t start =
        axis->set_point_count != 0 ? axis->set_points[0].move.target : axis->profile.position;
    struct profile_move move = {
        .target = (axis->controlword & CONTROL_RELATIVE)
                      ? profile_ahead(start, registers->target_position)
                      : to_profile(axis, registers->target_position),
        .speed = dmac_speed_inc_s((float)registers->profile_velocity),
        .ramps = dmac_ramps(registers),
        .creep_speed = dmac_speed_inc_s((float)registers->end_velocity),
        .creep_distance = DMAC_APPROACH_INC,
    };
    axis->set_points[axis->set_point_count++] =
        (struct dmac_set_point){move, .blends = axis->controlword & CONTROL_BLEND};
    axis->set_point_taken = true;
    axis->interrupted = false;
}

static void home(struct dmac_axis *axis)
{
    struct dmac_registers *registers = axis->registers;
    axis->homing_failed = registers->homing_method != CIA402_HOME_HERE;
    axis->homed = !axis->homing_failed;
    if (axis->homing_failed)
        return;
    axis->origin = 0 - (uint32_t)registers->home_offset - axis->motor.position;
    axis->interrupted = false;
    registers->controlword &= ~CONTROL_START;
    axis->controlword = registers->controlword;
}

static void obey_controlword(struct dmac_axis *axis)
{
    const struct dmac_registers *registers = axis->registers;
    bool starts = registers->controlword & ~axis->controlword & CONTROL_START;
    axis->controlword = registers->controlword;
    enter(axis, cia402_next_state(axis->state, axis->controlword, registers->quick_stop_option));
    if (starts && operates_in(axis, CIA402_PROFILE_POSITION))
        take_set_point(axis);
    if (starts && operates_in(axis, CIA402_HOMING))
        home(axis);
    if (!(axis->controlword & CONTROL_START))
        axis->set_point_taken = false;
}

void dmac_axis_command(struct dmac_axis *axis, bool new_controlword)
{
    struct dmac_registers *registers = axis->registers;
    if (registers->mode != registers->mode_display) {
        forget_motion(axis);
        axis->interrupted = false;
        registers->mode_display = registers->mode;
    }
    if (new_controlword)
        obey_controlword(axis);
    steer(axis);
    end_quick_stop_if_due(axis);
}

void dmac_axis_sync(struct dmac_axis *axis)
{
    const struct dmac_registers *registers = axis->registers;
    if (!interpolates(axis) || !axis->point_waiting)
        return;
    axis->point_waiting = false;

    uint64_t target = to_profile(axis, registers->interpolation_point);
    float distance = profile_distance(axis->profile.position, target);
    axis->interrupted = is_barred(axis, distance);
    if (axis->interrupted)
        return;

    float period_s = registers->period_value;
    for (int8_t power = registers->period_exponent; power < 0; power++)
        period_s /= 10;
    period_s = clampf(period_s, fabsf(distance) / SPEED_MAX_INC_S, INFINITY);
    int32_t periods = round32(period_s / DMAC_PERIOD_S);
    profile_glide(&axis->profile, target, periods > 1 ? (uint32_t)periods : 1);
}

void dmac_axis_bar(struct dmac_axis *axis, bool forward, bool reverse)
{
    if (forward == axis->forward_barred && reverse == axis->reverse_barred)
        return;
    axis->forward_barred = forward;
    axis->reverse_barred = reverse;
    steer(axis);
}

/* ---- Time ---- */

static void advance_profile(struct dmac_axis *axis)
{
    /* A halt can carry the axis past a target that it was only to pass anyway. */
    bool was_to_pass = is_halted(axis) && exit_speed(axis) > 0;
    profile_step(&axis->profile);
    bool passed = was_to_pass && exit_speed(axis) == 0;
    bool met = axis->profile.phase == PROFILE_STEADY && axis->profile.has_target;
    if (!axis->profile.has_target)
        forgive_lag_at_rest(axis);
    if ((met || passed) && axis->set_point_count != 0) {
        axis->set_points[0] = axis->set_points[1];
        axis->set_point_count--;
        steer(axis);
    }
}

void dmac_axis_step(struct dmac_axis *axis, const struct board_in *in, struct board_out *out)
{
    struct dmac_motor *motor = &axis->motor;
    dmac_motor_step(motor, &axis->profile, in, out);
    if (axis->state == CIA402_FAULT_REACTION)
        enter(axis, CIA402_FAULT); /* the bridge is open now */

    if (!motor->powered || motor->braking) {
        if (dmac_motor_lag(motor, &axis->profile) != 0)
            hold_here(axis);
    } else if (!profile_rests(&axis->profile)) {
        advance_profile(axis);
    }
    end_quick_stop_if_due(axis);
}

/* ---- Status ---- */

static bool is_on_target(const struct dmac_axis *axis)
{
    return axis->set_point_count == 0 && !axis->interrupted && !dmac_axis_moves(axis) &&
           dmac_motor_is_within(&axis->motor, &axis->profile, TARGET_WINDOW_INC);
}

static bool has_reached_target(const struct dmac_axis *axis)
{
    if (axis->state == CIA402_QUICK_STOP || (axis->motor.powered && is_halted(axis)))
        return !dmac_axis_moves(axis);
    if (operates_in(axis, CIA402_PROFILE_VELOCITY))
        return axis->profile.phase == PROFILE_STEADY && !axis->interrupted;
    return axis->state == CIA402_OPERATION_ENABLED && is_on_target(axis);
}

static uint16_t mode_bits(const struct dmac_axis *axis)
{
    switch (axis->registers->mode_display) {
    case CIA402_PROFILE_POSITION:
        /* It stays set while there is no room for another set-point. */
        return axis->set_point_taken || axis->set_point_count == DMAC_SET_POINTS
                   ? STATUS_SET_POINT_TAKEN
                   : 0;
    case CIA402_PROFILE_VELOCITY:
        return dmac_axis_moves(axis) ? 0 : STATUS_SPEED_ZERO;
    case CIA402_HOMING:
        return (axis->homed ? STATUS_HOMING_ATTAINED : 0) |
               (axis->homing_failed ? STATUS_HOMING_ERROR : 0);
    default:
        return interpolates(axis) ? STATUS_INTERPOLATING : 0;
    }
}

uint16_t dmac_axis_status(const struct dmac_axis *axis)
{
    return cia402_status_bits(axis->state) | mode_bits(axis) |
           (has_reached_target(axis) ? STATUS_TARGET_REACHED : 0) |
           (axis->forward_barred || axis->reverse_barred ? STATUS_LIMIT_ACTIVE : 0);
}
