#include "drives/rs4345/regulator.h"

#include <math.h>

#include "drives/rs4345/period.h"
#include "drives/rs4345/pinout.h"

/* These leave some 50° of phase margin with a mechanical time constant of 14 ms, which is usual
 * for a bare motor, and are still damped with fifty times its inertia. */
static const float full_kp = 6;
static const float full_ki_per_s = 120;

/* A swing is undamped if it is quick, stands out from the ripple, and has hardly shrunk. */
enum { SWING_PERIODS_MAX = 100, UNDAMPED_SWINGS_MAX = 3, HALVINGS_MAX = 6 };
static const float swing_min_v = 0.02F;
static const float swing_decay = 0.7F;

static void set_gain(struct rs4345_regulator *regulator, unsigned halvings)
{
    float share = 1 / (float)(1U << halvings);
    regulator->halvings = halvings;
    regulator->loop.kp = full_kp * share;
    regulator->loop.ki = full_ki_per_s * RS4345_PERIOD_S * share;
}

void rs4345_regulator_restart(struct rs4345_regulator *regulator)
{
    /* The load may have changed, so each run tries for more gain than the last ended with. */
    unsigned halvings = regulator->halvings > 0 ? regulator->halvings - 1 : 0;
    *regulator = (struct rs4345_regulator){0};
    set_gain(regulator, halvings);
}

static bool hunts(struct rs4345_hunting *hunting, float error_v)
{
    if ((error_v > 0) != hunting->positive) {
        bool undamped = hunting->periods < SWING_PERIODS_MAX && hunting->peak_v > swing_min_v &&
                        hunting->peak_v > swing_decay * hunting->last_peak_v;
        *hunting = (struct rs4345_hunting){
            .positive = error_v > 0,
            .last_peak_v = hunting->peak_v,
            .undamped_swings = undamped ? hunting->undamped_swings + 1 : 0,
        };
    }
    if (hunting->periods < SWING_PERIODS_MAX)
        hunting->periods++;
    if (fabsf(error_v) > hunting->peak_v)
        hunting->peak_v = fabsf(error_v);
    if (hunting->undamped_swings < UNDAMPED_SWINGS_MAX)
        return false;
    hunting->undamped_swings = 0;
    return true;
}

/* A very light rotor answers within one period, and each swing is then the last one times the
 * loop's gain. There is no time to count those, so this is how many halvings bring it below 1. */
static unsigned halvings_for_growth(const struct rs4345_hunting *hunting, float error_v)
{
    bool grows = hunting->periods == 1 && (error_v > 0) != hunting->positive &&
                 hunting->peak_v > swing_min_v && hunting->peak_v > hunting->last_peak_v;
    unsigned halvings = 0;
    while (grows && halvings < HALVINGS_MAX &&
           fabsf(error_v) > hunting->peak_v * (float)(1U << halvings))
        halvings++;
    return halvings;
}

static void adapt_gain(struct rs4345_regulator *regulator, float error_v)
{
    unsigned more = halvings_for_growth(&regulator->hunting, error_v);
    if (hunts(&regulator->hunting, error_v) && more == 0)
        more = 1;
    unsigned halvings = regulator->halvings + more;
    if (more > 0)
        set_gain(regulator, halvings < HALVINGS_MAX ? halvings : HALVINGS_MAX);
}

float rs4345_regulate(struct rs4345_regulator *regulator, float wanted_v, const struct board_in *in)
{
    float limit_v = RS4345_DUTY_MAX * in->bus_v;
    wanted_v = clampf(wanted_v, -limit_v, limit_v);
    float error_v = wanted_v - in->analog_v[RS4345_BACK_EMF];
    adapt_gain(regulator, error_v);

    float integral = regulator->loop.integral;
    float low_v = -limit_v - wanted_v;
    float high_v = limit_v - wanted_v;
    float drop_v = pi_step(&regulator->loop, error_v, low_v, high_v);

    /* While the bridge limits the current, more voltage does nothing and must not be stored up. */
    bool limited =
        (in->pins & RS4345_PIN_LIMITING) && error_v * in->current_a[RS4345_MOTOR_CURRENT] > 0;
    if (limited)
        regulator->loop.integral = integral;
    regulator->saturated = limited || drop_v <= low_v || drop_v >= high_v;
    return (wanted_v + drop_v) / in->bus_v;
}

float rs4345_feasible_duty(struct rs4345_regulator *regulator, float duty)
{
    if (fabsf(duty) >= RS4345_DUTY_MIN)
        return clampf(duty, -RS4345_DUTY_MAX, RS4345_DUTY_MAX);
    regulator->duty_owed += duty;
    if (fabsf(regulator->duty_owed) < RS4345_DUTY_MIN)
        return 0;
    duty = copysignf(RS4345_DUTY_MIN, regulator->duty_owed);
    regulator->duty_owed -= duty;
    return duty;
}
