#include "drives/rs4345/motion.h"

#include <math.h>

#include "drives/rs4345/period.h"

static const float rest_rpm = 2;

/* A load may keep the shaft turning against the brake. A stop ends anyway once this many periods
 * have not slowed it by this much; sooner if it has been through zero and is being dragged back. */
enum { PROGRESS_PERIODS = 100, DRAGGED_PERIODS = 10 };
static const float progress_rpm = 0.01F;

/* Edges come late and in steps, so a move may brake this much harder than DEC to keep to its
 * curve. */
static const float catch_up = 1.25F;

static float ramp_step_rpm(uint16_t setting)
{
    return rs4345_ramp_rev_s2(setting) * 60 * RS4345_PERIOD_S;
}

static bool turns_as_shown(const struct rs4345_motion *motion, uint16_t status)
{
    float rpm = rs4345_tacho_rpm(&motion->tacho);
    return status == RS4345_FORWARD ? rpm > rest_rpm : status == RS4345_REVERSE && rpm < -rest_rpm;
}

/* A heavy shaft reverses long after the ramp, and STATUS is the only sign that SPEED_VALID has. */
static void show_status(const struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    float way = motion->ramp_rpm != 0 ? motion->ramp_rpm : motion->heading;
    if (motion->phase == RS4345_RESTING)
        registers->status = RS4345_STOPPED;
    else if (!turns_as_shown(motion, registers->status))
        registers->status = way > 0 ? RS4345_FORWARD : RS4345_REVERSE;
}

static float continuous_heading(const struct rs4345_motion *motion,
                                const struct rs4345_settings *settings)
{
    return (settings->direction == RS4345_REVERSE) != motion->inverted ? -1.0F : 1.0F;
}

/* ---- Moves ---- */

static int64_t counts_to_goal(const struct rs4345_motion *motion,
                              const struct rs4345_registers *registers)
{
    if (motion->rotation == RS4345_BY_OFFSET)
        return registers->settings.offset;
    return (int64_t)registers->settings.target - registers->position;
}

/* Along the heading, to where the compensation puts the stop. */
static float counts_to_stop(const struct rs4345_motion *motion,
                            const struct rs4345_registers *registers)
{
    return (float)counts_to_goal(motion, registers) * motion->heading +
           (float)registers->settings.compensation;
}

static void end_move(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    if (motion->rotation == RS4345_BY_OFFSET)
        registers->settings.offset = 0;
    rs4345_abandon(motion);
}

/* Aims at the goal, and warns if the point at which to brake for it lies behind. */
static void plan_move(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    const struct rs4345_settings *settings = &registers->settings;
    int64_t counts = counts_to_goal(motion, registers);
    if (counts == 0) {
        end_move(motion, registers);
        return;
    }
    motion->heading = counts > 0 ? 1.0F : -1.0F;

    float closing_rev_s = fmaxf(motion->ramp_rpm * motion->heading, 0) / 60;
    float braking_rev =
        closing_rev_s * closing_rev_s / (2 * catch_up * rs4345_ramp_rev_s2(settings->deceleration));
    unsigned counts_per_rev = rs4345_counts_per_rev(settings->hall_pulses, settings->hall_sensors);
    if (counts_to_stop(motion, registers) <= braking_rev * (float)counts_per_rev)
        registers->error |= RS4345_ERROR_STOP_POINT;
}

/* The speed from which DEC stops the shaft in the middle of its last count. */
static float approach_rpm(const struct rs4345_motion *motion,
                          const struct rs4345_registers *registers)
{
    float count_rev = 1 / (float)motion->tacho.counts_per_rev;
    float next_period_rev = fabsf(motion->ramp_rpm) * (RS4345_PERIOD_S / 60);
    float left_rev = (counts_to_stop(motion, registers) - 0.5F) * count_rev - next_period_rev;
    if (left_rev < count_rev / 2)
        left_rev = count_rev / 2;
    return 60 * sqrtf(2 * rs4345_ramp_rev_s2(registers->settings.deceleration) * left_rev);
}

static void follow_move(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    if (registers->settings.hall_sensors < 2) {
        registers->error |= RS4345_ERROR_TOO_FEW_HALLS;
        rs4345_brake(motion, registers);
        return;
    }
    if (motion->replan)
        plan_move(motion, registers);
    motion->replan = false;
    if (motion->phase == RS4345_RUNNING && counts_to_stop(motion, registers) <= 0)
        end_move(motion, registers);
}

/* ---- Commands ---- */

/* The point of the ramp that matches the shaft, so that a start on the fly gives no jolt. */
static float flying_rpm(const struct rs4345_motion *motion, const struct rs4345_settings *settings)
{
    float rpm = settings->hall_sensors > 0 ? rs4345_tacho_rpm(&motion->tacho)
                                           : motion->emf_share * (float)settings->rated_speed_rpm;
    return fabsf(rpm) < rest_rpm ? 0 : rpm;
}

void rs4345_start(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    struct rs4345_settings *settings = &registers->settings;
    if (rs4345_lacks_sensors(settings))
        registers->error |= RS4345_ERROR_TOO_FEW_HALLS;
    if (registers->error & RS4345_FAULTS)
        return;

    if (motion->phase == RS4345_RESTING || motion->phase == RS4345_BRAKING) {
        motion->ramp_rpm = flying_rpm(motion, settings);
        rs4345_regulator_restart(&motion->regulator);
    }
    motion->phase = RS4345_RUNNING;
    motion->rotation = settings->rotation;
    motion->heading = continuous_heading(motion, settings);
    motion->replan = false;
    if (settings->offset_const != 0)
        settings->offset = settings->offset_const;
    if (motion->rotation == RS4345_TO_PRESET)
        settings->target = settings->presets[settings->preset_number - 1];
    if (motion->rotation != RS4345_CONTINUOUS)
        plan_move(motion, registers);

    if (motion->phase == RS4345_STOPPING && motion->ramp_rpm == 0) /* it was there already */
        motion->phase = RS4345_RESTING;
    show_status(motion, registers);
}

static void begin_slowing(struct rs4345_motion *motion, enum rs4345_phase phase, float rpm)
{
    motion->phase = phase;
    motion->checked_rpm = INFINITY;
    motion->checked_periods_ago = 0;
    if (rpm != 0)
        motion->heading = copysignf(1, rpm);
}

void rs4345_stop(struct rs4345_motion *motion)
{
    if (motion->phase == RS4345_RUNNING)
        begin_slowing(motion, RS4345_STOPPING, motion->ramp_rpm);
}

void rs4345_abandon(struct rs4345_motion *motion)
{
    motion->rotation = RS4345_CONTINUOUS;
    rs4345_stop(motion);
}

void rs4345_brake(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    float rpm = rs4345_tacho_rpm(&motion->tacho);
    if (fabsf(rpm) < rest_rpm) {
        rs4345_coast(motion, registers);
        return;
    }
    begin_slowing(motion, RS4345_BRAKING, rpm);
    motion->ramp_rpm = 0;
    show_status(motion, registers);
}

void rs4345_coast(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    motion->phase = RS4345_RESTING;
    motion->rotation = RS4345_CONTINUOUS;
    motion->ramp_rpm = 0;
    show_status(motion, registers);
}

/* ---- Each period ---- */

void rs4345_motion_measure(struct rs4345_motion *motion, struct rs4345_registers *registers,
                           const struct board_in *in)
{
    struct rs4345_settings *settings = &registers->settings;
    struct rs4345_tacho *tacho = &motion->tacho;
    rs4345_tacho_step(tacho, settings, in);
    motion->emf_share = tacho->emf_v != 0 ? tacho->emf_v / in->bus_v : 0;

    registers->position = (int32_t)((uint32_t)registers->position + (uint32_t)tacho->moved);
    if (motion->rotation == RS4345_BY_OFFSET)
        settings->offset = clamp32((int64_t)settings->offset - tacho->moved, INT32_MIN, INT32_MAX);
    registers->speed_rpm = (uint16_t)round32(clampf(fabsf(tacho->hall_rpm), 0, UINT16_MAX));
    registers->current_ma =
        (uint16_t)round32(clampf(in->current_a[RS4345_SUPPLY_CURRENT] * 1000, 0, UINT16_MAX));
}

static inline void ramp_towards(struct rs4345_motion *motion,
                                const struct rs4345_settings *settings, float goal_rpm,
                                bool is_late_to_brake)
{
    float ramp_rpm = motion->ramp_rpm;
    if ((goal_rpm - ramp_rpm) * ramp_rpm >= 0) {
        motion->ramp_rpm = approach(ramp_rpm, goal_rpm, ramp_step_rpm(settings->acceleration));
        return;
    }

    /* A shaft that could not keep up slows from where it is, and not from where the ramp got. */
    float shaft_rpm = rs4345_tacho_rpm(&motion->tacho);
    if (settings->hall_sensors > 0 && motion->regulator.saturated)
        ramp_rpm = clampf(shaft_rpm, fminf(ramp_rpm, 0), fmaxf(ramp_rpm, 0));

    float step_rpm = ramp_step_rpm(settings->deceleration);
    if (is_late_to_brake)
        step_rpm *= catch_up;
    motion->ramp_rpm = approach(ramp_rpm, goal_rpm * ramp_rpm > 0 ? goal_rpm : 0, step_rpm);
}

static void run(struct rs4345_motion *motion, const struct rs4345_registers *registers)
{
    const struct rs4345_settings *settings = &registers->settings;
    float rpm = settings->speed_rpm;
    bool is_late_to_brake = false;
    if (motion->rotation == RS4345_CONTINUOUS) {
        motion->heading = continuous_heading(motion, settings);
    } else {
        float curve_rpm = approach_rpm(motion, registers);
        is_late_to_brake = motion->ramp_rpm * motion->heading > curve_rpm;
        rpm = clampf(curve_rpm, 0, rpm);
    }
    if (settings->hall_sensors == 0)
        rpm = clampf(rpm, 0, settings->rated_speed_rpm);
    ramp_towards(motion, settings, rpm * motion->heading, is_late_to_brake);
}

static bool stopped_slowing(struct rs4345_motion *motion, float rpm)
{
    unsigned periods = rpm * motion->heading < 0 ? DRAGGED_PERIODS : PROGRESS_PERIODS;
    if (++motion->checked_periods_ago < periods)
        return false;
    bool stuck = fabsf(rpm) > motion->checked_rpm - progress_rpm;
    motion->checked_rpm = fabsf(rpm);
    motion->checked_periods_ago = 0;
    return stuck;
}

/* After the ramp the loop, if there is one, takes the shaft to zero; the short does the rest. */
static void slow_down(struct rs4345_motion *motion, struct rs4345_registers *registers)
{
    if (motion->ramp_rpm != 0) {
        ramp_towards(motion, &registers->settings, 0, false);
        return;
    }
    float rpm = rs4345_tacho_rpm(&motion->tacho);
    if (fabsf(rpm) < rest_rpm || stopped_slowing(motion, rpm))
        rs4345_coast(motion, registers);
    else if (registers->settings.hall_sensors == 0 || rpm * motion->heading < 0)
        motion->phase = RS4345_BRAKING;
}

static float duty_for_ramp(struct rs4345_motion *motion, const struct rs4345_settings *settings,
                           const struct board_in *in)
{
    float duty =
        settings->hall_sensors == 0
            ? motion->ramp_rpm / (float)settings->rated_speed_rpm
            : rs4345_regulate(&motion->regulator, motion->ramp_rpm / motion->tacho.rpm_per_v, in);
    return rs4345_feasible_duty(&motion->regulator, duty);
}

void rs4345_motion_drive(struct rs4345_motion *motion, struct rs4345_registers *registers,
                         const struct board_in *in, struct board_out *out)
{
    const struct rs4345_settings *settings = &registers->settings;
    if (motion->phase == RS4345_RUNNING && motion->rotation != RS4345_CONTINUOUS)
        follow_move(motion, registers);
    if (motion->phase == RS4345_RUNNING)
        run(motion, registers);
    else if (motion->phase != RS4345_RESTING)
        slow_down(motion, registers);
    show_status(motion, registers);

    bool driven = motion->phase == RS4345_RUNNING || motion->phase == RS4345_STOPPING;
    bool switching = motion->phase != RS4345_RESTING || settings->short_at_rest;
    float duty = driven ? duty_for_ramp(motion, settings, in) : 0;
    out->legs = switching ? 1 << RS4345_LEG_A | 1 << RS4345_LEG_B : 0;
    out->duty[RS4345_LEG_A] = duty > 0 ? duty : 0;
    out->duty[RS4345_LEG_B] = duty < 0 ? -duty : 0;
    out->current_limit_a = (float)settings->current_limit_ma * 1e-3F;
}
