#include "drives/mcd/pid.h"

#include "control/scalar.h"

enum { GAIN_ONE = 256 };

void mcd_pid_configure(struct mcd_pid *pid, const struct mcd_pid_settings *settings)
{
    struct mcd_pid fresh = {.samples_to_skip = settings->period - 1};
    if (!(settings->mode & MCD_PID_OFF)) {
        fresh.sum = clamp32(pid->sum, -settings->sum_limit, settings->sum_limit);
        fresh.output = pid->output;
    }
    *pid = fresh;
}

enum mcd_source mcd_pid_source(const struct mcd_pid_settings *settings)
{
    static const uint8_t sources[] = {
        [MCD_PID_TORQUE] = MCD_TORQUE,
        [MCD_PID_HALL] = MCD_HALL,
        [MCD_PID_SSI] = MCD_SSI,
        [MCD_PID_ENCODER] = MCD_ENCODER,
    };
    return sources[settings->mode & MCD_PID_INPUT];
}

static int32_t error_of(const struct mcd_pid_settings *settings, uint16_t input)
{
    switch (settings->mode & MCD_PID_INPUT) {
    case MCD_PID_TORQUE:
        return (int16_t)settings->setpoint - (int16_t)input;
    case MCD_PID_HALL:
        return settings->setpoint - input;
    default:
        return (int16_t)(settings->setpoint - input); /* positions wrap: take the short way */
    }
}

void mcd_pid_run(struct mcd_pid *pid, const struct mcd_pid_settings *settings,
                 const uint16_t input[MCD_BLOCK_SAMPLES])
{
    if (!pid->has_last_error)
        pid->last_error = error_of(settings, input[0]);
    pid->has_last_error = true;

    unsigned sample = pid->samples_to_skip;
    for (; sample < MCD_BLOCK_SAMPLES; sample += settings->period) {
        int32_t error = error_of(settings, input[sample]);
        pid->sum = clamp32(pid->sum + error, -settings->sum_limit, settings->sum_limit);
        pid->change = error - pid->last_error;
        pid->last_error = error;
    }
    pid->samples_to_skip = sample - MCD_BLOCK_SAMPLES;

    int64_t total = (int64_t)settings->p * error_of(settings, input[MCD_LATEST]) +
                    (int64_t)settings->i * pid->sum + (int64_t)settings->d * pid->change;
    pid->output = clamp32(total / GAIN_ONE, 2 * settings->half_min, 2 * settings->half_max);
}
