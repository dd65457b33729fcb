/* At a steady speed the windings have an exact solution, however far the rotor turns in a step. It
 * is used twice: for the torque at the speed that the step starts with, and for the currents at the
 * mean speed that results. The rotor hangs on a stiff magnetic spring, so the shaft's step is
 * implicit in that. */
#include "plant/stepper.h"

#include <math.h>

enum { STEPS_BETWEEN_RESYNCS = 1024 };

static const double root_half = 0.7071067811865476;
static const double no_current_a = 1e-12;

static struct two_phase times(struct two_phase x, struct two_phase y)
{
    return (struct two_phase){x.a * y.a - x.b * y.b, x.a * y.b + x.b * y.a};
}

static struct two_phase mirrored(struct two_phase x)
{
    return (struct two_phase){x.a, -x.b};
}

/* Times j and `factor`. */
static struct two_phase across(double factor, struct two_phase x)
{
    return (struct two_phase){-factor * x.b, factor * x.a};
}

static struct two_phase blend(double p, struct two_phase x, double q, struct two_phase y)
{
    return (struct two_phase){p * x.a + q * y.a, p * x.b + q * y.b};
}

static void resync(struct stepper *motor, const struct machine *machine)
{
    double angle = machine->world.motor.pole_pairs * machine->shaft.angle_rad;
    motor->rotor = (struct two_phase){cos(angle), sin(angle)};
    motor->steps_turned = 0;
}

void stepper_configure(struct stepper *motor, const struct machine *machine)
{
    const struct motor_data *data = &machine->world.motor;
    double time_constants = data->resistance_ohm * machine->period_s / data->inductance_h;
    double risen = -expm1(-time_constants);
    motor->k = data->kt_nm_per_a * root_half;
    motor->siemens = 1 / data->resistance_ohm;
    motor->ohm_per_step = data->inductance_h / machine->period_s;
    motor->ohm_per_rad_s = data->pole_pairs * data->inductance_h;
    motor->half_step_rad = data->pole_pairs * machine->period_s / 2;
    motor->decay = 1 - risen;
    motor->a_per_v = risen * motor->siemens;
    motor->mean_a_per_v = (1 - risen / time_constants) * motor->siemens;
    motor->emf_nms = motor->k * motor->k * motor->mean_a_per_v / 2;
    motor->spring_nms_per_a = data->pole_pairs * motor->k * machine->period_s / 4;
    resync(motor, machine);
}

/* One step of the windings at a steady speed. */
struct sweep {
    double emf_v;
    struct two_phase middle, end; /* the rotor */
    double sinc;                  /* the length of its mean */
    struct two_phase admittance;
    struct two_phase voltage_v;
    struct two_phase current_a; /* at the end */
};

/* By twice the electrical angle `x`. */
static void turn_rotor(const struct stepper *motor, double x, struct sweep *sweep)
{
    /* Up to the bound, these series are good to 1e-10, and far quicker than the library. */
    double xx = x * x;
    struct two_phase half;
    if (xx < 0.25) {
        double x4 = xx * xx;
        sweep->sinc = 1 - xx * (1. / 6) + x4 * (1. / 120 - xx * (1. / 5040) + x4 * (1. / 362880));
        half.a = 1 - xx * (1. / 2) + x4 * (1. / 24 - xx * (1. / 720) + x4 * (1. / 40320));
        half.b = x * sweep->sinc;
    } else {
        half = (struct two_phase){cos(x), sin(x)};
        sweep->sinc = half.b / x;
    }
    sweep->middle = times(motor->rotor, half);
    sweep->end = times(sweep->middle, half);
}

/* Diodes oppose a current with up to the bus voltage, until it has stopped. */
static double diode_v(const struct stepper *motor, double undriven_a, double bus_v)
{
    return fmax(-bus_v, fmin(bus_v, -undriven_a / motor->a_per_v));
}

static void sweep_at(const struct stepper *motor, const struct machine *machine,
                     const struct stepper_bridge *bridge, double speed_rad_s, struct sweep *sweep)
{
    const struct motor_data *data = &machine->world.motor;
    struct two_phase undriven_a = {motor->decay * motor->current_a.a,
                                   motor->decay * motor->current_a.b};
    *sweep = (struct sweep){
        .middle = motor->rotor, .end = motor->rotor, .sinc = 1, .admittance = {motor->siemens}};
    if (speed_rad_s != 0) {
        double ohm = data->resistance_ohm;
        double reactance_ohm = speed_rad_s * motor->ohm_per_rad_s;
        double per_square = 1 / (ohm * ohm + reactance_ohm * reactance_ohm);
        turn_rotor(motor, speed_rad_s * motor->half_step_rad, sweep);
        sweep->emf_v = motor->k * speed_rad_s;
        sweep->admittance = (struct two_phase){ohm * per_square, -reactance_ohm * per_square};

        struct two_phase induced_a = across(-sweep->emf_v, sweep->admittance);
        struct two_phase swept = blend(1, sweep->end, -motor->decay, motor->rotor);
        undriven_a = blend(1, undriven_a, 1, times(induced_a, swept));
    }

    double bus_v = machine->supply.bus_v;
    sweep->voltage_v = (struct two_phase){bridge->duty.a * bus_v, bridge->duty.b * bus_v};
    if (!bridge->on)
        sweep->voltage_v = (struct two_phase){diode_v(motor, undriven_a.a, bus_v),
                                              diode_v(motor, undriven_a.b, bus_v)};
    if (machine->world.fault_open_phase != 0)
        sweep->voltage_v.b = -undriven_a.b / motor->a_per_v;
    sweep->current_a = blend(1, undriven_a, motor->a_per_v, sweep->voltage_v);
}

/* The mean current along (a) and across (b) the rotor's field, from the voltage balance there. */
static struct two_phase mean_in_rotor(const struct stepper *motor, const struct sweep *sweep)
{
    struct two_phase gained_a = blend(1, times(sweep->current_a, mirrored(sweep->end)), -1,
                                      times(motor->current_a, mirrored(motor->rotor)));
    struct two_phase left_v = blend(sweep->sinc, times(sweep->voltage_v, mirrored(sweep->middle)),
                                    -motor->ohm_per_step, gained_a);
    left_v.b -= sweep->emf_v;
    return times(left_v, sweep->admittance);
}

/* The mean current in each winding, likewise. */
static struct two_phase mean_in_windings(const struct stepper *motor, const struct sweep *sweep)
{
    struct two_phase emf_v = across(sweep->emf_v * sweep->sinc, sweep->middle);
    struct two_phase gained_a = blend(1, sweep->current_a, -1, motor->current_a);
    return blend(motor->siemens, blend(1, sweep->voltage_v, -1, emf_v),
                 -motor->siemens * motor->ohm_per_step, gained_a);
}

static void note_turn(struct stepper *motor, const struct machine *machine, struct two_phase rotor)
{
    motor->rotor = rotor;
    if (++motor->steps_turned == STEPS_BETWEEN_RESYNCS)
        resync(motor, machine);
}

static void coast(struct stepper *motor, struct machine *machine)
{
    double before_rad = machine->shaft.angle_rad;
    shaft_step(&machine->shaft, 0, 0, machine->period_s);
    if (machine->shaft.angle_rad != before_rad)
        resync(motor, machine);
    supply_step(&machine->supply, 0, 0, machine->period_s);
    heat_step(&machine->motor_heat, 0, machine->period_s);
    machine->torque_nm = machine->current_a = 0;
}

static double unless_tiny(double current_a)
{
    return fabs(current_a) < no_current_a ? 0 : current_a;
}

void stepper_step(struct stepper *motor, struct machine *machine,
                  const struct stepper_bridge *bridge)
{
    const struct motor_data *data = &machine->world.motor;
    double step_s = machine->period_s;
    double bus_v = machine->supply.bus_v;
    double speed_rad_s = machine->shaft.speed_rad_s;
    if (!bridge->on && motor->current_a.a == 0 && motor->current_a.b == 0 &&
        fabs(motor->k * speed_rad_s) <= bus_v) {
        coast(motor, machine);
        return;
    }

    struct sweep sweep;
    sweep_at(motor, machine, bridge, speed_rad_s, &sweep);
    struct two_phase mean_a = mean_in_rotor(motor, &sweep);
    double damping_nms = motor->emf_nms + (mean_a.a > 0 ? motor->spring_nms_per_a * mean_a.a : 0);
    double gained_rad_s = shaft_step(&machine->shaft, motor->k * mean_a.b, damping_nms, step_s);
    if (gained_rad_s != 0)
        sweep_at(motor, machine, bridge, speed_rad_s + gained_rad_s / 2, &sweep);

    struct two_phase drawn_a = mean_in_windings(motor, &sweep);
    double drawn_w = sweep.voltage_v.a * drawn_a.a;
    if (machine->world.fault_open_phase == 0)
        drawn_w += sweep.voltage_v.b * drawn_a.b;
    supply_step(&machine->supply, bus_v > 0 ? drawn_w / bus_v : 0, motor->mean_a_per_v, step_s);

    motor->current_a =
        (struct two_phase){unless_tiny(sweep.current_a.a), unless_tiny(sweep.current_a.b)};
    if (sweep.emf_v != 0)
        note_turn(motor, machine, sweep.end);
    double square_a2 =
        motor->current_a.a * motor->current_a.a + motor->current_a.b * motor->current_a.b;
    heat_step(&machine->motor_heat, data->resistance_ohm * square_a2, step_s);
    machine->current_a = sqrt(square_a2) * root_half;
    machine->torque_nm = motor->k * mean_a.b - damping_nms * gained_rad_s;
}
