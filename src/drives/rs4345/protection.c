#include "drives/rs4345/protection.h"

static const float supply_min_v = 8, supply_max_v = 30;
static const float mcu_max_c = 85, mosfet_max_c = 90, brake_max_c = 95;

static uint16_t measure_causes(const struct rs4345_motion *motion, const struct board_in *in)
{
    uint16_t causes = 0;
    if (in->bus_v < supply_min_v || in->bus_v > supply_max_v)
        causes |= RS4345_ERROR_SUPPLY;
    if (in->temperature_c[RS4345_MCU_C] > mcu_max_c)
        causes |= RS4345_ERROR_MCU_HOT;
    if (in->temperature_c[RS4345_MOSFET_C] > mosfet_max_c)
        causes |= RS4345_ERROR_MOSFET_HOT;
    if (in->temperature_c[RS4345_BRAKE_C] > brake_max_c)
        causes |= RS4345_ERROR_BRAKE_HOT;
    if (in->pins & RS4345_PIN_SHORT)
        causes |= RS4345_ERROR_SHORT;
    if (in->pins & RS4345_PIN_TRANSISTOR)
        causes |= RS4345_ERROR_TRANSISTOR;
    if (in->pins & RS4345_PIN_TEST)
        causes |= RS4345_ERROR_TEST;
    if (!(in->pins & RS4345_PIN_HARD_STOP))
        causes |= RS4345_ERROR_HARD_STOP;
    if (motion->tacho.lost)
        causes |= RS4345_ERROR_HALL;

    /* The limit also holds in braking, but then nothing is being consumed. */
    if ((in->pins & RS4345_PIN_LIMITING) &&
        in->current_a[RS4345_MOTOR_CURRENT] * motion->ramp_rpm > 0)
        causes |= RS4345_ERROR_CURRENT_LIMIT;
    return causes;
}

static int16_t decidegrees(float celsius)
{
    return (int16_t)round32(clampf(celsius * 10, INT16_MIN, INT16_MAX));
}

void rs4345_protect(struct rs4345_protection *protection, struct rs4345_motion *motion,
                    struct rs4345_registers *registers, const struct board_in *in)
{
    registers->mcu_decidegrees = decidegrees(in->temperature_c[RS4345_MCU_C]);
    registers->mosfet_decidegrees = decidegrees(in->temperature_c[RS4345_MOSFET_C]);
    registers->brake_decidegrees = decidegrees(in->temperature_c[RS4345_BRAKE_C]);
    protection->present = measure_causes(motion, in);
    registers->error |= protection->present;

    uint16_t faults = registers->error & RS4345_FAULTS;
    if (faults & RS4345_BRIDGE_FAULTS)
        rs4345_coast(motion, registers);
    else if (faults & ~protection->handled)
        rs4345_brake(motion, registers);
    protection->handled = faults;
}

uint16_t rs4345_acknowledge(struct rs4345_protection *protection,
                            const struct rs4345_registers *registers, uint16_t written)
{
    uint16_t kept = written | protection->present;
    if (rs4345_lacks_sensors(&registers->settings))
        kept |= RS4345_ERROR_TOO_FEW_HALLS;
    protection->handled &= kept;
    return registers->error & kept;
}
