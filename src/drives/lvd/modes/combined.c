/* Mode 13: the reference is the sum of the gearbox, a slip, and a positioner whose target, speed
 * and ramp may change at any time. */
#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

static void start(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    regs->mode.gearing.move_position = regs->mode.gearing.move_target = regs->mode.loop.reference;
    profile_hold(&drive->mode_state.combined.profile, LVD_PERIOD_S, 0);
}

static int32_t left_to_go(const struct lvd_registers *regs)
{
    return lvd_long_difference(regs->mode.gearing.move_target, regs->mode.gearing.move_position);
}

static void obey(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    if (regs->mode_bits & LVD_ZERO_POSITIONS)
        regs->mode.loop.position = lvd_long_of(0);
    if (lvd_take_bits(&regs->mode_bits, LVD_ZERO_POSITIONS | LVD_ALIGN_POSITIONS)) {
        regs->mode.loop.reference = regs->mode.loop.position;
        start(drive);
    }

    int32_t left = left_to_go(regs);
    lvd_set_bits(&regs->mode_bits, LVD_POSITIONING, left != 0);
    if (left != 0)
        lvd_set_bits(&regs->mode_bits, LVD_MOVE_BACK, left < 0);
}

static float step(struct lvd_drive *drive)
{
    struct lvd_combined *state = &drive->mode_state.combined;
    struct lvd_registers *regs = &drive->regs;
    float gear_rpm = lvd_gear_step(drive, &state->gear, regs->mode.gearing.slip_rpm);

    int32_t left = left_to_go(regs);
    if (left != 0 || !profile_rests(&state->profile)) {
        struct profile_move move =
            lvd_move_at(regs->mode.gearing.move_rpm, regs->mode.gearing.move_ramp_ms);
        move.target = profile_ahead(state->profile.position, left);
        profile_move(&state->profile, &move);
        int32_t counts = lvd_profile_step(&state->profile);
        lvd_long_add(&regs->mode.gearing.move_position, counts);
        lvd_long_add(&regs->mode.loop.reference, counts);
    }

    return lvd_position_loop(regs, regs->mode.gearing.max_rpm) +
           (regs->mode_bits & LVD_FEED_FORWARD ? gear_rpm : 0) +
           (regs->mode_bits & LVD_MOVE_FEED_FORWARD ? lvd_profile_rpm(&state->profile) : 0);
}

const struct lvd_mode lvd_combined_mode = {
    .kept_bits = LVD_FEED_FORWARD | LVD_MOVE_FEED_FORWARD | LVD_ENGAGE,
    .reported_bits = LVD_POSITIONING | LVD_LOCKED | LVD_MOVE_BACK,
    .can_home = true,
    .start = start,
    .obey = obey,
    .step = step,
};
