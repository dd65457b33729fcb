/* Mode 9: relative moves on a trapezoid. */
#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

enum { RESETS = LVD_ZERO_POSITIONS | LVD_ALIGN_POSITIONS | LVD_CANCEL_ERROR };

static void start(struct lvd_drive *drive)
{
    profile_hold(&drive->mode_state.positioner.profile, LVD_PERIOD_S, 0);
    drive->regs.mode.positioner.target = drive->regs.mode.loop.reference;
}

static void prepare(struct lvd_positioner *state, const struct lvd_registers *regs)
{
    int64_t distance = lvd_long_get(regs->mode.positioner.distance);
    bool backward = regs->mode_bits & LVD_MOVE_BACK;
    state->prepared_counts = (distance < 0) == backward ? distance : -distance;
    state->prepared = lvd_move_at(regs->mode.positioner.speed_rpm, regs->mode.positioner.ramp_ms);
}

static void run_prepared(struct lvd_positioner *state, struct lvd_registers *regs)
{
    if (state->prepared.speed == 0)
        return;
    state->prepared.target = profile_ahead(state->profile.position, state->prepared_counts);
    profile_move(&state->profile, &state->prepared);
    regs->mode.positioner.target = regs->mode.loop.reference;
    lvd_long_add(&regs->mode.positioner.target, (int32_t)state->prepared_counts);
    regs->mode_bits |= LVD_MOVING;
}

static void obey(struct lvd_drive *drive)
{
    struct lvd_positioner *state = &drive->mode_state.positioner;
    struct lvd_registers *regs = &drive->regs;
    if (lvd_take_bits(&regs->mode_bits, LVD_CLEAR_DISTANCE))
        regs->mode.positioner.distance = lvd_long_of(0);
    if (lvd_take_bits(&regs->mode_bits, LVD_PREPARE_MOVE))
        prepare(state, regs);

    /* During a move, only the command to run a prepared one waits for its turn. */
    if (regs->mode_bits & LVD_MOVING) {
        regs->mode_bits &= ~(RESETS | LVD_START_MOVE);
        return;
    }
    if (lvd_position_resets(regs))
        regs->mode.positioner.target = regs->mode.loop.reference;
    if (regs->mode_bits & LVD_START_MOVE)
        prepare(state, regs);
    if (lvd_take_bits(&regs->mode_bits, LVD_START_MOVE | LVD_RUN_PREPARED))
        run_prepared(state, regs);
}

static float step(struct lvd_drive *drive)
{
    struct profile *profile = &drive->mode_state.positioner.profile;
    struct lvd_registers *regs = &drive->regs;
    if (regs->mode_bits & LVD_DISTANCE_FROM_X5)
        lvd_long_add(
            &regs->mode.positioner.distance,
            (int32_t)((int64_t)drive->sensors.x5_moved * regs->mode.positioner.pulse_counts));

    lvd_long_add(&regs->mode.loop.reference, lvd_profile_step(profile));
    lvd_set_bits(&regs->mode_bits, LVD_MOVING, !profile_rests(profile));
    return lvd_position_loop(regs, LVD_MAX_RPM) +
           (regs->mode_bits & LVD_FEED_FORWARD ? lvd_profile_rpm(profile) : 0);
}

const struct lvd_mode lvd_positioner_mode = {
    .kept_bits = LVD_X5_FEEDBACK | LVD_MOVE_BACK | LVD_FEED_FORWARD | LVD_DISTANCE_FROM_X5,
    .reported_bits = LVD_MOVING,
    .may_use_x5_feedback = true,
    .can_home = true,
    .start = start,
    .obey = obey,
    .step = step,
};
