/* Mode 8: jogging, a square wave of speed for tuning, and the tests of wiring and oscillation. */
#include <math.h>

#include "drives/lvd/drive.h"

enum { START_NEGATIVE_END = 1, START_MIDDLE, START_POSITIVE_END };
enum { ASK_VERDICT, ASK_POLES, ASK_OFFSET, ASK_INPUTS, ASK_HEAT_SINK, ASK_X5 };
enum { US_PER_TENTH = 100000, REST_RPM = 10 };

/* A well-tuned loop overshoots by a tenth of its lag, and a poor one by more. */
#define LAG_MARGIN 1.25F

static int32_t answer(const struct lvd_drive *drive)
{
    const struct lvd_wiring_test *test = &drive->mode_state.maintenance.test;
    switch (drive->regs.mode.maintenance.question) {
    case ASK_VERDICT:
        return test->verdict;
    case ASK_POLES:
        return test->poles;
    case ASK_OFFSET:
        return test->offset_counts;
    case ASK_INPUTS:
        return drive->regs.inputs & LVD_PIN_INPUTS;
    case ASK_HEAT_SINK:
        return lvd_word(drive->sensors.heat_sink_c);
    default:
        return drive->regs.x5_counts.low;
    }
}

static void obey(struct lvd_drive *drive)
{
    lvd_wiring_test_supervise(drive, &drive->mode_state.maintenance.test);
    drive->regs.mode.maintenance.answer = (int16_t)answer(drive);
}

/* How far the shaft goes on if the demand drops to 0 now: the ramp, the speed loop's lag, and as
 * long at the current limit as the start took. */
static float stopping_counts(const struct lvd_drive *drive)
{
    const struct lvd_maintenance *state = &drive->mode_state.maintenance;
    const struct lvd_registers *regs = &drive->regs;
    float rpm = fabsf(lvd_rpm(drive->reference.ramped));
    float ramp_ms = state->backward ? regs->back_down_ms : regs->forward_down_ms;
    float periods = rpm * ramp_ms / (2 * LVD_PERIOD_US) + 1;
    if (regs->integral_gain > 0)
        periods += LAG_MARGIN * (float)regs->damping / (float)regs->integral_gain;
    return rpm * periods / LVD_RPM_PER_COUNT + (float)state->run_up;
}

static void begin_stroke(struct lvd_maintenance *state, bool backward)
{
    state->backward = backward;
    state->braking = false;
    state->run_up = 0;
    state->pause_us = 0;
    state->deviation = 0;
}

static float shuttle(struct lvd_drive *drive)
{
    struct lvd_maintenance *state = &drive->mode_state.maintenance;
    struct lvd_registers *regs = &drive->regs;
    int32_t stroke = regs->mode.maintenance.stroke_rev * LVD_COUNTS_PER_REV;
    if (!state->shuttling) {
        state->shuttling = true;
        state->position = stroke / 2 * (regs->mode.maintenance.start - START_NEGATIVE_END);
        begin_stroke(state, regs->mode.maintenance.start == START_POSITIVE_END);
    }

    int32_t moved = drive->sensors.moved;
    state->position = clamp32((int64_t)state->position + moved, -INT32_MAX / 2, INT32_MAX / 2);
    state->deviation +=
        fabsf(lvd_rpm(drive->reference.ramped) - drive->sensors.speed_rpm) / LVD_RPM_PER_COUNT;
    if (!state->braking) {
        if (regs->status & LVD_SATURATED)
            state->run_up = clamp32(state->run_up + (state->backward ? -moved : moved), 0, stroke);
        int32_t left = state->backward ? state->position : stroke - state->position;
        state->braking = (float)left <= stopping_counts(drive);
    } else if (state->pause_us > 0 ||
               (drive->reference.ramped == 0 && fabsf(drive->sensors.speed_rpm) < REST_RPM)) {
        state->pause_us += LVD_PERIOD_US;
        if (state->pause_us > (uint32_t)regs->mode.maintenance.pause_ds * US_PER_TENTH) {
            regs->mode.maintenance.deviation = lvd_word(state->deviation);
            begin_stroke(state, !state->backward);
        }
    }
    float rpm = state->braking ? 0 : regs->mode.maintenance.stroke_rpm;
    return state->backward ? -rpm : rpm;
}

static float step(struct lvd_drive *drive)
{
    struct lvd_maintenance *state = &drive->mode_state.maintenance;
    struct lvd_registers *regs = &drive->regs;
    unsigned bits = regs->mode_bits;
    if ((bits & LVD_SHUTTLE) && (state->shuttling || lvd_mode_leads(drive)) && !state->test.running)
        return shuttle(drive);
    state->shuttling = false;

    if (state->test.running) {
        lvd_wiring_test_step(drive, &state->test);
        return 0;
    }
    if (bits & (LVD_JOG_FORWARD | LVD_JOG_BACK)) {
        int direction = ((bits & LVD_JOG_FORWARD) != 0) - ((bits & LVD_JOG_BACK) != 0);
        return (float)(direction * regs->mode.maintenance.jog_rpm);
    }
    if (bits & LVD_TEST_OSCILLATION) {
        int32_t moved = drive->sensors.moved;
        lvd_long_add(&regs->mode.maintenance.oscillation, moved < 0 ? -moved : moved);
    }
    return 0;
}

const struct lvd_mode lvd_maintenance_mode = {
    .kept_bits = LVD_TEST_OSCILLATION,
    .obey = obey,
    .step = step,
};
