#include "drives/lvd/speed_loop.h"

#include <math.h>

#include "drives/lvd/drive.h"

/* Torque for 1 rpm over one period at a gain of 1. It follows from the deflection formula of
 * section 3.5: 28 / Pr16 degrees for each percent of torque, and 1 rpm is 6 degrees a second. */
#define TORQUE_PER_RPM (6 * LVD_PERIOD_S / 28 / 100)

/* At rest, b40.1 spreads the kick of a single resolver step over several periods. */
#define QUIET_SHARE (1.0F / 3)

static int32_t lesser(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static float torque_limit(const struct lvd_registers *regs)
{
    int32_t permille = lesser(regs->peak_permille, regs->mode_limit_permille);
    if (regs->control & LVD_ANALOG_LIMIT) {
        int32_t aux = regs->aux_in_permille;
        permille = lesser(permille, aux < 0 ? -aux : aux);
    }
    if (regs->status & LVD_I2T_ACTIVE)
        permille = lesser(permille, regs->rated_permille);
    return (float)permille * (1.0F / LVD_FULL_PERMILLE);
}

static float speed_to_damp(const struct lvd_drive *drive, float reference_rpm)
{
    const struct lvd_sensors *sensors = &drive->sensors;
    bool at_rest = reference_rpm == 0 && sensors->turned >= -1 && sensors->turned <= 1;
    if (at_rest && (drive->regs.control & LVD_QUIET_STANDSTILL))
        return lvd_lag(drive->speed_loop.damped_rpm, sensors->speed_rpm, QUIET_SHARE);
    return sensors->speed_rpm;
}

float lvd_speed_loop_step(struct lvd_drive *drive, float reference_rpm)
{
    struct lvd_speed_loop *loop = &drive->speed_loop;
    struct lvd_registers *regs = &drive->regs;
    if (!lvd_is_enabled(drive)) {
        *loop = (struct lvd_speed_loop){.damped_rpm = drive->sensors.speed_rpm};
        regs->status &= ~LVD_SATURATED;
        return 0;
    }

    /* Summing changes of torque leaves nothing to wind up, and lets the gains change at speed. */
    float error_rpm = reference_rpm - drive->sensors.speed_rpm;
    float damped_rpm = speed_to_damp(drive, reference_rpm);
    float wanted = (float)regs->damping * (reference_rpm - damped_rpm) * TORQUE_PER_RPM;
    if (regs->integral_gain != 0)
        wanted = loop->demand + ((float)regs->integral_gain * error_rpm -
                                 (float)regs->damping * (damped_rpm - loop->damped_rpm)) *
                                    TORQUE_PER_RPM;
    loop->damped_rpm = damped_rpm;

    float limit = torque_limit(regs);
    loop->demand = lvd_limit(wanted, limit);
    lvd_set_bits(&regs->status, LVD_SATURATED, fabsf(wanted) > limit);

    loop->filtered = regs->filter_periods == 1
                         ? loop->demand
                         : lvd_lag(loop->filtered, loop->demand, 1 / (float)regs->filter_periods);
    return loop->filtered;
}
