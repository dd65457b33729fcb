/* Mode 11: each pulse on X5 moves the reference by Pr51 counts, like a stepper that loses none. */
#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

static void obey(struct lvd_drive *drive)
{
    lvd_position_resets(&drive->regs);
}

static float step(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    int32_t counts = regs->mode_bits & LVD_ENGAGE ? regs->mode.stepper.pulse_counts : 0;
    lvd_long_add(&regs->mode.loop.reference, (int32_t)((int64_t)drive->sensors.x5_moved * counts));

    float rpm = lvd_position_loop(regs, regs->mode.stepper.max_rpm);
    if (regs->mode_bits & LVD_FEED_FORWARD)
        rpm += drive->sensors.x5_rate * (float)counts * LVD_RPM_PER_COUNT;
    return rpm;
}

const struct lvd_mode lvd_stepper_mode = {
    .kept_bits = LVD_FEED_FORWARD | LVD_ENGAGE,
    .can_home = true,
    .obey = obey,
    .step = step,
};
