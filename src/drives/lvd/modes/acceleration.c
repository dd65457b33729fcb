/* Mode 2: Pr7 is an acceleration, which takes the speed towards Pr50 in its direction. */
#include <math.h>

#include "drives/lvd/drive.h"

/* Section 3.8 has 3.2 rad/s2 for each unit of Pr7. */
#define RPM_S_PER_UNIT (3.2F * 60 / (2 * PI_F))

#define HELD_BACK_RPM 0.01F /* more than the rounding on the way to the main ramps */
#define RPM_S_AT_1_MS 1e6F
enum { FASTEST_MS = 2, SLOWEST_MS = 30000 };

static float step(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    int32_t *speed = &drive->mode_state.acceleration_speed;
    float rpm_s = lvd_limit(drive->reference.main_rpm * RPM_S_PER_UNIT, RPM_S_AT_1_MS / FASTEST_MS);
    regs->mode.acceleration.ramp_ms =
        lvd_word(RPM_S_AT_1_MS / fmaxf(fabsf(rpm_s), RPM_S_AT_1_MS / SLOWEST_MS));

    /* Once a stop, a limit or a slower ramp has held the motor back, it goes on from there. */
    bool leads = lvd_mode_leads(drive);
    if (!leads || fabsf(lvd_rpm(*speed - drive->reference.ramped)) > HELD_BACK_RPM)
        *speed = drive->reference.ramped;

    int32_t limit = regs->mode.acceleration.max_rpm * LVD_FINE_PER_RPM;
    *speed = clamp32(*speed + (leads ? lvd_fine(rpm_s * LVD_PERIOD_S) : 0), -limit, limit);
    return lvd_rpm(*speed);
}

static void start(struct lvd_drive *drive)
{
    drive->mode_state.acceleration_speed = drive->reference.ramped;
}

const struct lvd_mode lvd_acceleration_mode = {
    .kept_bits = UINT16_MAX,
    .start = start,
    .step = step,
};
