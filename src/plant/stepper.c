/* At a steady speed the windings have an exact solution, however far the rotor turns in a step. It
 * is used twice: for the torque at the speed that the step starts with, and for the currents at the
 * mean speed that results. The rotor hangs on a stiff magnetic spring, so the shaft's step is
 * implicit in that. */
#include "plant/stepper.h"

#include <math.h>

#include "plant/balance.h"

enum { STEPS_BETWEEN_RESYNCS = 1024 };

static const double root_half = 0.7071067811865476;
static const double no_current_a = 1e-12;

static void resync(struct stepper *motor, const struct machine *machine)
{
    double angle = machine->world.motor.pole_pairs * machine->shaft.angle_rad;
    motor->rotor = (vector){cos(angle), sin(angle)};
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
    motor->stiffness = stiffness_of(machine, data->resistance_ohm, data->inductance_h, motor->k);
    motor->envelope = envelope_of(machine, &motor->stiffness, data->resistance_ohm, motor->k);
    motor->ringing_a = ringing_a(machine, motor->k);
    resync(motor, machine);
}

/* One step of the windings at a steady speed. */
struct sweep {
    double emf_v;
    vector middle, end; /* the rotor */
    double sinc;        /* the length of its mean */
    vector admittance;
    vector voltage_v;
    vector current_a; /* at the end */
};

/* Diodes oppose a current with up to the bus voltage, until it has stopped. */
static double diode_v(const struct stepper *motor, double undriven_a, double bus_v)
{
    return fmax(-bus_v, fmin(bus_v, -undriven_a / motor->a_per_v));
}

static struct sweep sweep_at(const struct stepper *motor, const struct machine *machine,
                             const struct stepper_bridge *bridge, bool broken, double speed_rad_s)
{
    struct sweep sweep = {.emf_v = motor->k * speed_rad_s};
    vector half = turn(speed_rad_s * motor->half_step_rad, &sweep.sinc);
    sweep.middle = times(motor->rotor, half);
    sweep.end = times(sweep.middle, half);
    vector impedance = {machine->world.motor.resistance_ohm, speed_rad_s * motor->ohm_per_rad_s};
    sweep.admittance = scale(mirror(impedance), 1 / dot(impedance, impedance));
    if (speed_rad_s == 0)
        sweep.admittance.re = motor->siemens;

    vector induced_a = across(sweep.admittance, -sweep.emf_v);
    vector swept = blend(1, sweep.end, -motor->decay, motor->rotor);
    vector undriven_a = blend(motor->decay, motor->current_a, 1, times(induced_a, swept));

    double bus_v = machine->supply.bus_v;
    sweep.voltage_v = scale(bridge->duty, bus_v);
    if (!bridge->on)
        sweep.voltage_v =
            (vector){diode_v(motor, undriven_a.re, bus_v), diode_v(motor, undriven_a.im, bus_v)};
    if (broken)
        sweep.voltage_v.im = -undriven_a.im / motor->a_per_v;
    sweep.current_a = blend(1, undriven_a, motor->a_per_v, sweep.voltage_v);
    return sweep;
}

/* The mean current along (re) and across (im) the rotor's field, from the voltage balance there. */
static vector mean_in_rotor(const struct stepper *motor, const struct sweep *sweep)
{
    vector gained_a = blend(1, times(sweep->current_a, mirror(sweep->end)), -1,
                            times(motor->current_a, mirror(motor->rotor)));
    vector left_v = blend(sweep->sinc, times(sweep->voltage_v, mirror(sweep->middle)),
                          -motor->ohm_per_step, gained_a);
    left_v.im -= sweep->emf_v;
    return times(left_v, sweep->admittance);
}

/* The mean current in each winding, likewise. */
static vector mean_in_windings(const struct stepper *motor, const struct sweep *sweep)
{
    vector emf_v = across(sweep->middle, sweep->emf_v * sweep->sinc);
    vector gained_a = blend(1, sweep->current_a, -1, motor->current_a);
    return blend(motor->siemens, blend(1, sweep->voltage_v, -1, emf_v),
                 -motor->siemens * motor->ohm_per_step, gained_a);
}

static void note_turn(struct stepper *motor, const struct machine *machine, vector rotor)
{
    motor->rotor = rotor;
    if (++motor->steps_turned == STEPS_BETWEEN_RESYNCS || machine->shaft.uneven_rad != 0)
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

static void take_current(struct stepper *motor, struct machine *machine, vector current_a)
{
    motor->current_a = (vector){unless_tiny(current_a.re), unless_tiny(current_a.im)};
    double square_a2 = dot(motor->current_a, motor->current_a);
    heat_step(&machine->motor_heat, machine->world.motor.resistance_ohm * square_a2,
              machine->period_s);
    machine->current_a = sqrt(square_a2) * root_half;
}

static void step_exactly(struct stepper *motor, struct machine *machine,
                         const struct stepper_bridge *bridge, bool broken)
{
    double step_s = machine->period_s;
    double bus_v = machine->supply.bus_v;
    double speed_rad_s = machine->shaft.speed_rad_s;
    if (!bridge->on && motor->current_a.re == 0 && motor->current_a.im == 0 &&
        fabs(motor->k * speed_rad_s) <= bus_v) {
        coast(motor, machine);
        return;
    }

    struct sweep sweep = sweep_at(motor, machine, bridge, broken, speed_rad_s);
    vector mean_a = mean_in_rotor(motor, &sweep);
    double damping_nms = motor->emf_nms + (mean_a.re > 0 ? motor->spring_nms_per_a * mean_a.re : 0);
    double gained_rad_s = shaft_step(&machine->shaft, motor->k * mean_a.im, damping_nms, step_s);
    if (gained_rad_s != 0)
        sweep = sweep_at(motor, machine, bridge, broken, speed_rad_s + gained_rad_s / 2);

    vector drawn_a = mean_in_windings(motor, &sweep);
    double drawn_w = sweep.voltage_v.re * drawn_a.re;
    if (!broken)
        drawn_w += sweep.voltage_v.im * drawn_a.im;
    supply_step_w(&machine->supply, drawn_w, motor->mean_a_per_v, step_s);

    if (sweep.emf_v != 0 || machine->shaft.uneven_rad != 0)
        note_turn(motor, machine, sweep.end);
    take_current(motor, machine, sweep.current_a);
    machine->torque_nm = motor->k * mean_a.im - damping_nms * gained_rad_s;
}

MACHINE_SELDOM static void step_stiffly(struct stepper *motor, struct machine *machine,
                                        const struct stepper_bridge *bridge)
{
    struct rotating_step step = {
        .stiffness = &motor->stiffness,
        .k = motor->k,
        .phases = 1,
        .on = bridge->on,
        .share = bridge->duty,
        .diode_share = 1,
        .only_axis = {machine->world.fault_open_phase != 0, 0},
        .rotor = motor->rotor,
        .current_a = motor->current_a,
    };
    take_current(motor, machine, stiff_rotating_step(machine, &step));
    resync(motor, machine);
}

/* Diodes switch with the back-EMF, so one voltage cannot stand for them over a wide angle. */
static bool outruns_diodes(const struct stepper *motor, const struct machine *machine,
                           const struct stepper_bridge *bridge)
{
    const double widest_rad = 3;
    double speed_rad_s = fabs(machine->shaft.speed_rad_s);
    return (!bridge->on || machine->world.fault_open_phase != 0) &&
           2 * speed_rad_s * motor->half_step_rad > widest_rad &&
           (bridge->on || motor->k * speed_rad_s > machine->supply.bus_v);
}

static double winding_j(const struct stepper *motor, const struct machine *machine)
{
    return machine->world.motor.inductance_h * dot(motor->current_a, motor->current_a) / 2;
}

MACHINE_APART static void step_with_care(struct stepper *motor, struct machine *machine,
                                         struct stepper_bridge bridge)
{
    struct balance balance = balance_open(machine, winding_j(motor, machine));
    if (is_stiff(&motor->stiffness, machine) || outruns_diodes(motor, machine, &bridge) ||
        rings_in_field(machine, motor->ringing_a))
        step_stiffly(motor, machine, &bridge);
    else
        step_exactly(motor, machine, &bridge, machine->world.fault_open_phase != 0);

    double share;
    if (balance_correct(&balance, machine, bridge.on, winding_j(motor, machine), &share)) {
        motor->current_a = scale(motor->current_a, share);
        machine->current_a *= share;
        resync(motor, machine);
    }
}

void stepper_step(struct stepper *motor, struct machine *machine,
                  const struct stepper_bridge *bridge)
{
    if (bridge->on && is_within(&motor->envelope, machine) && machine->current_a < motor->ringing_a)
        step_exactly(motor, machine, bridge, false);
    else
        step_with_care(motor, machine, *bridge);
}
