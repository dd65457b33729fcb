/* Mode 1: Pr7 is a torque in tenths of a percent. The speed loop is sent towards Pr50 with that
 * torque as its limit, so it saturates until the motor gets there. */
#include "drives/lvd/drive.h"

static float step(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    int32_t permille = clamp32(regs->main_reference, -LVD_FULL_PERMILLE, LVD_FULL_PERMILLE);
    int32_t sign = (permille > 0) - (permille < 0);
    regs->mode_limit_permille =
        (int16_t)(regs->control & LVD_USE_MODE ? permille * sign : LVD_FULL_PERMILLE);
    return (float)(sign * regs->mode.loop.max_rpm);
}

const struct lvd_mode lvd_torque_mode = {.kept_bits = UINT16_MAX, .step = step};
