/* Mode 10: the motor follows the master on X5 at a ratio. */
#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

static void obey(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    if (lvd_take_bits(&regs->mode_bits, LVD_ZERO_POSITIONS) && !(regs->mode_bits & LVD_ENGAGE))
        regs->mode.loop.reference = regs->mode.loop.position = lvd_long_of(0);
}

static float step(struct lvd_drive *drive)
{
    struct lvd_gear *gear = &drive->mode_state.gearing;
    struct lvd_registers *regs = &drive->regs;
    bool engaged = regs->mode_bits & LVD_ENGAGE;
    float gear_rpm = lvd_gear_step(drive, gear, engaged ? regs->mode.gearing.slip_rpm : 0);
    if (!engaged && gear->speed == 0 && !(regs->mode_bits & LVD_HOLD_POSITION))
        return 0;
    return lvd_position_loop(regs, regs->mode.gearing.max_rpm) +
           (regs->mode_bits & LVD_FEED_FORWARD ? gear_rpm : 0);
}

const struct lvd_mode lvd_gearing_mode = {
    .kept_bits = LVD_HOLD_POSITION | LVD_FEED_FORWARD | LVD_ENGAGE,
    .reported_bits = LVD_LOCKED,
    .can_home = true,
    .obey = obey,
    .step = step,
};
