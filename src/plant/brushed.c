/* The winding is solved exactly for a voltage that holds over the step and a speed that changes
 * evenly. Its mean current is then linear in the speed gained, which the shaft solves for. */
#include "plant/brushed.h"

#include <math.h>

#include "plant/balance.h"

void brushed_configure(struct brushed *motor, const struct machine *machine)
{
    const struct motor_data *data = &machine->world.motor;
    double a = machine->period_s * data->resistance_ohm / data->inductance_h;

    /* Responses to a step (at the end, and on average) and to a ramp (on average), as shares of
     * the steady current. The series avoid cancellation when the winding is slow. */
    double step_end = -expm1(-a);
    double step_mean = a < 1e-4 ? a / 2 - a * a / 6 : 1 - step_end / a;
    double ramp_mean = a < 1e-4 ? a / 6 - a * a / 24 : 0.5 - step_mean / a;

    /* A rotor light enough to settle within a step gains its speed early, not evenly. Leaning
     * that way keeps the solution from ringing. */
    double a_per_rad_s = data->kt_nm_per_a / data->resistance_ohm;
    double settling = data->kt_nm_per_a * a_per_rad_s * step_mean * machine->period_s /
                      machine->shaft.inertia_kgm2;
    double early = settling / (settling + 2);
    early *= early;

    motor->end = (struct winding_response){
        .per_a = 1 - step_end,
        .per_v = step_end / data->resistance_ohm,
        .per_rad_s = a_per_rad_s * (step_mean + early * (step_end - step_mean)),
    };
    motor->mean = (struct winding_response){
        .per_a = 1 - step_mean,
        .per_v = step_mean / data->resistance_ohm,
        .per_rad_s = a_per_rad_s * (ramp_mean + early * (step_mean - ramp_mean)),
    };
    motor->stiffness =
        stiffness_of(machine, data->resistance_ohm, data->inductance_h, data->kt_nm_per_a);

    /* While the limiter holds the current, the bus does not pay for the back-EMF of the speed that
     * is gained. With less inertia than this, that is more than the winding's loss. */
    motor->stiffness.light_kgm2 =
        fmax(motor->stiffness.light_kgm2, data->kt_nm_per_a * a_per_rad_s * machine->period_s / 2);
    motor->envelope =
        envelope_of(machine, &motor->stiffness, data->resistance_ohm, data->kt_nm_per_a);
}

static double respond(const struct winding_response *response, double current_a, double drive_v)
{
    return response->per_a * current_a + response->per_v * drive_v;
}

static double within(double value, double limit)
{
    value = value < limit ? value : limit;
    return value > -limit ? value : -limit;
}

/* Returns the current at the end. */
static double step_exactly(struct brushed *motor, struct machine *machine,
                           const struct h_bridge *bridge, bool is_broken)
{
    const struct motor_data *data = &machine->world.motor;
    double bus_v = machine->supply.bus_v;
    double emf_v = data->kt_nm_per_a * machine->shaft.speed_rad_s;
    double start_a = motor->current_a;

    /* An open bridge is a limiter set to zero: its diodes oppose the current with all the bus. */
    double limit_a = bridge->on ? bridge->limit_a : 0;
    double terminal_v = bridge->on ? bridge->duty * bus_v : emf_v;
    double end_a = respond(&motor->end, start_a, terminal_v - emf_v);
    bool held = fabs(end_a) >= limit_a;
    motor->limited = held && bridge->on;
    if (held) {
        double needed_v = terminal_v + (within(end_a, limit_a) - end_a) / motor->end.per_v;
        terminal_v = within(needed_v, bus_v);
        held = terminal_v == needed_v;
        end_a = held ? within(end_a, limit_a) : respond(&motor->end, start_a, terminal_v - emf_v);
    }
    double mean_a = respond(&motor->mean, start_a, terminal_v - emf_v);
    if (is_broken) {
        end_a = mean_a = 0;
        held = true;
        motor->limited = false;
    }

    /* While the current is held, the voltage follows the speed and nothing damps the shaft. */
    double damping_nms = held ? 0 : data->kt_nm_per_a * motor->mean.per_rad_s;
    double gained =
        shaft_step(&machine->shaft, data->kt_nm_per_a * mean_a, damping_nms, machine->period_s);
    if (!held) {
        end_a -= motor->end.per_rad_s * gained;
        mean_a -= motor->mean.per_rad_s * gained;
    }

    double duty = bridge->duty;
    if (!bridge->on || motor->limited)
        duty = bus_v > 0 ? terminal_v / bus_v : -copysign(1, mean_a);
    motor->supply_a = duty * mean_a;
    supply_step(&machine->supply, motor->supply_a, held ? 0 : duty * duty * motor->mean.per_v,
                machine->period_s);
    heat_step(&machine->motor_heat, mean_a * mean_a * data->resistance_ohm, machine->period_s);
    return end_a;
}

struct trial {
    const struct brushed *motor;
    const struct machine *machine;
    const struct h_bridge *bridge;
    double current_a;
    bool held;
};

static struct winding_flow stiff_law(void *context, double speed_rad_s, double bus_v)
{
    struct trial *trial = context;
    const struct stiffness *stiffness = &trial->motor->stiffness;
    const struct h_bridge *bridge = trial->bridge;
    double kt = trial->machine->world.motor.kt_nm_per_a;
    if (trial->machine->world.fault_open_phase != 0)
        return (struct winding_flow){0, 0};

    double drive_v = stiffness->kept_ohm * trial->motor->current_a - kt * speed_rad_s;
    double limit_a = bridge->on ? bridge->limit_a : 0;
    double duty = bridge->on ? bridge->duty : 0;
    double current_a = (drive_v + duty * bus_v) / stiffness->ohm;
    trial->held = fabs(current_a) >= limit_a;
    if (trial->held) {
        current_a = within(current_a, limit_a);
        double needed_v = current_a * stiffness->ohm - drive_v;
        bool is_enough = fabs(needed_v) < bus_v;
        duty = is_enough ? needed_v / bus_v : copysign(1, needed_v);
        current_a = is_enough ? current_a : (drive_v + duty * bus_v) / stiffness->ohm;
    }
    trial->current_a = current_a;
    return (struct winding_flow){kt * current_a, duty * current_a};
}

MACHINE_SELDOM static double step_stiffly(struct brushed *motor, struct machine *machine,
                                          const struct h_bridge *bridge)
{
    struct trial trial = {motor, machine, bridge};
    motor->supply_a =
        stiff_step(machine, stiff_law, &trial, motor->stiffness.damping_nms, bridge->on).supply_a;
    motor->limited = trial.held && bridge->on;
    heat_step(&machine->motor_heat,
              trial.current_a * trial.current_a * machine->world.motor.resistance_ohm,
              machine->period_s);
    return trial.current_a;
}

static double winding_j(const struct machine *machine, double current_a)
{
    return machine->world.motor.inductance_h * current_a * current_a / 2;
}

MACHINE_APART static double step_with_care(struct brushed *motor, struct machine *machine,
                                           struct h_bridge bridge)
{
    struct balance balance = balance_open(machine, winding_j(machine, motor->current_a));
    double end_a =
        is_stiff(&motor->stiffness, machine)
            ? step_stiffly(motor, machine, &bridge)
            : step_exactly(motor, machine, &bridge, machine->world.fault_open_phase != 0);
    double share = 1;
    balance_correct(&balance, machine, bridge.on, winding_j(machine, end_a), &share);
    return share * end_a;
}

void brushed_step(struct brushed *motor, struct machine *machine, const struct h_bridge *bridge)
{
    double end_a = bridge->on && is_within(&motor->envelope, machine)
                       ? step_exactly(motor, machine, bridge, false)
                       : step_with_care(motor, machine, *bridge);
    const double negligible_a = 1e-12;
    motor->current_a = fabs(end_a) > negligible_a ? end_a : 0;
    machine->current_a = motor->current_a;
    machine->torque_nm = machine->world.motor.kt_nm_per_a * motor->current_a;
}
