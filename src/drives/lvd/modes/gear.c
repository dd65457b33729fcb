#include "drives/lvd/modes/gear.h"

#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

float lvd_gear_step(struct lvd_drive *drive, struct lvd_gear *gear, int32_t slip_rpm)
{
    struct lvd_registers *regs = &drive->regs;
    const struct lvd_sensors *sensors = &drive->sensors;
    int32_t times = regs->mode.gearing.times;
    int32_t over = regs->mode.gearing.over;
    float rpm_per_count = over == 0 ? 0 : LVD_RPM_PER_COUNT * (float)times / (float)over;
    regs->mode.gearing.master_rpm = lvd_word(sensors->x5_steady_rate * rpm_per_count);

    bool engaged = regs->mode_bits & LVD_ENGAGE;
    bool locked = engaged && (regs->mode_bits & LVD_LOCKED);
    int32_t target = engaged ? lvd_fine(sensors->x5_rate * rpm_per_count) : 0;
    if (locked || regs->mode.gearing.ramp_ms == 0) {
        gear->speed = target;
        locked = engaged;
    } else {
        /* The master's speed is ragged, so the ramp may pass it without ever being equal. */
        int32_t steady = engaged ? lvd_fine(sensors->x5_steady_rate * rpm_per_count) : 0;
        gear->speed = lvd_ramp(gear->speed, target, regs->mode.gearing.ramp_ms);
        int32_t apart = gear->speed - steady;
        locked = engaged && (gear->speed == target || (steady != 0 && apart < LVD_FINE_PER_RPM &&
                                                       apart > -LVD_FINE_PER_RPM));
    }
    lvd_set_bits(&regs->mode_bits, LVD_LOCKED, locked);

    int32_t slip = slip_rpm * LVD_FINE_PER_RPM;
    struct lvd_long *reference = &regs->mode.loop.reference;
    lvd_long_add(reference,
                 lvd_travel(&gear->travel_remainder, locked ? slip : slip + gear->speed));
    if (locked)
        lvd_long_add(reference, lvd_ratio(&gear->ratio_remainder, sensors->x5_moved, times, over));
    return lvd_rpm(gear->speed + slip);
}
