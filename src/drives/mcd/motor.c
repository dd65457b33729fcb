#include "drives/mcd/motor.h"

#include "control/scalar.h"

enum { KICK_START_US = 50000 };

static const float limits_a[] = {2.5F, 4.0F, 6.6F, 8.6F};

/* Between these the limit falls evenly to the lowest. */
static const float hot_c = 160;
static const float overheated_c = 175;

static bool is_on(const struct mcd_motor *motor)
{
    return motor->enabled && motor->shutdown == 0;
}

void mcd_motor_configure(struct mcd_motor *motor, const struct mcd_motor_settings *settings)
{
    bool enabled = settings->mode & MCD_MOTOR_ENABLE;
    if (enabled && !motor->enabled) {
        motor->shutdown = 0;
        motor->sensed &= ~MCD_PIN_OVERCURRENT;
        motor->kick_start_us = KICK_START_US;
    }
    if (!(settings->mode & MCD_MOTOR_KICK_START))
        motor->kick_start_us = 0;
    motor->enabled = enabled;
}

static void supervise(struct mcd_motor *motor, const struct board_in *in)
{
    float driver_c = in->temperature_c[MCD_THERMOMETER_DRIVER];
    motor->sensed = (uint16_t)in->pins | (driver_c >= hot_c ? MCD_STATUS_HOT : 0) |
                    (driver_c > overheated_c ? MCD_STATUS_OVERHEATED : 0);
    if (!is_on(motor))
        return;
    motor->shutdown = motor->sensed & MCD_STATUS_OVERHEATED;
    if (motor->kick_start_us > 0)
        motor->kick_start_us -= MCD_BLOCK_US;
    else
        motor->shutdown |= motor->sensed & MCD_PIN_OVERCURRENT;
}

static float limit_a(const struct mcd_motor_settings *settings, float driver_c)
{
    float chosen_a = limits_a[settings->mode & MCD_MOTOR_LIMIT];
    if (driver_c < hot_c)
        return chosen_a;
    float heat = clampf((driver_c - hot_c) / (overheated_c - hot_c), 0, 1);
    return chosen_a + (limits_a[0] - chosen_a) * heat;
}

inline void mcd_motor_run(struct mcd_motor *motor, const struct mcd_motor_settings *settings,
                          int32_t pid_output, const struct board_in *in, struct board_out *out)
{
    supervise(motor, in);

    int32_t demand = settings->mode & MCD_MOTOR_FROM_PID ? pid_output : settings->pulse;
    bool forward = (demand >= 0) == ((settings->mode & MCD_MOTOR_FORWARD) != 0);
    uint32_t pulse = demand >= 0 ? demand : -demand;
    pulse = pulse < settings->period ? pulse : settings->period;

    motor->period_us = settings->period * MCD_MOTOR_COUNT_US;
    motor->pulse_us = pulse * MCD_MOTOR_COUNT_US;
    motor->phase_us += MCD_BLOCK_US;
    if (motor->phase_us >= motor->period_us)
        motor->phase_us %= motor->period_us;
    motor->lines = (forward ? MCD_DIGITAL_FORWARD : 0) | (is_on(motor) ? MCD_DIGITAL_MOTOR_ON : 0);

    float duty = (float)pulse / (float)settings->period;
    out->legs = is_on(motor) ? 1 << MCD_LEG_PLUS | 1 << MCD_LEG_MINUS : 0;
    out->duty[MCD_LEG_PLUS] = forward ? duty : 0;
    out->duty[MCD_LEG_MINUS] = forward ? 0 : duty;
    out->current_limit_a = limit_a(settings, in->temperature_c[MCD_THERMOMETER_DRIVER]);
}

uint16_t mcd_motor_status(const struct mcd_motor *motor)
{
    uint16_t status = motor->sensed & (MCD_STATUS_HOT | MCD_STATUS_OVERHEATED);
    if (is_on(motor))
        return status | MCD_STATUS_BRIDGE_ON | (motor->sensed & MCD_PIN_LIMITING);
    return status | motor->shutdown | (motor->sensed & MCD_PINS_WHILE_OFF);
}

void mcd_motor_trace(const struct mcd_motor *motor, const uint16_t pins[MCD_BLOCK_SAMPLES],
                     uint16_t trace[MCD_BLOCK_SAMPLES])
{
    uint32_t period_us = motor->period_us;
    uint32_t stride_us = MCD_SAMPLE_US < period_us ? MCD_SAMPLE_US : MCD_SAMPLE_US % period_us;
    uint32_t phase_us = motor->phase_us;
    uint16_t lines = motor->lines;
    for (unsigned sample = 0; sample < MCD_BLOCK_SAMPLES; sample++) {
        trace[sample] =
            pins[sample] | lines | (phase_us < motor->pulse_us ? MCD_DIGITAL_MOTOR_PWM : 0);
        phase_us += stride_us;
        phase_us -= phase_us >= period_us ? period_us : 0;
    }
}
