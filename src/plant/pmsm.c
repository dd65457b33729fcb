/* Over one step the winding's equation is solved exactly for a rotor that turns steadily. The
 * back-EMF is that of the step's mean speed, found implicitly together with the shaft; so the
 * winding gives exactly the energy that the shaft takes.
 *
 * Seen from the rotor, at the electrical speed W = p w, the equation of pmsm.h is
 *     L di/dt = v - Z i - j k w,    with the impedance Z = R + j W L.
 * Over a step h, a voltage that turns with the rotor (the back-EMF) adds (1 - exp(-Z h / L)) / Z
 * amperes a volt, and one that stands still (the bridge's) adds (1 - exp(-R h / L)) / R. The mean
 * current follows from integrating the equation:  Z mean(i) = mean(v) - j k w - L (i1 - i0) / h. */
#include "plant/pmsm.h"

#include <math.h>

#include "plant/balance.h"

#define SQRT_2 1.4142135623730951
#define SQRT_3 1.7320508075688772

/* Carrying the rotor's direction along saves a sine, and is off by less than 1e-7 by then. */
enum { STEPS_BETWEEN_SINES = 1024 };

/* The most electrical angle for one exact step. Over more, one voltage cannot stand for the
 * diodes', nor the mean current for the power that the bridge draws. */
static const double widest_rad = 1;

/* A current this small has ended. Going on would only lead into subnormal numbers. */
static const double spent_a2 = 1e-24;

/* The current at the end of a step and its mean, or what a volt does to each. The end is seen from
 * the rotor as it then stands, and the mean from the rotor as it turns. */
struct response {
    vector end, mean;
};

static void find_rotor(struct pmsm *motor, const struct machine *machine)
{
    double angle = machine->shaft.angle_rad * machine->world.motor.pole_pairs;
    motor->rotor = (vector){cos(angle), sin(angle)};
    motor->steps_carried = 0;
}

void pmsm_configure(struct pmsm *motor, const struct machine *machine)
{
    const struct motor_data *data = &machine->world.motor;
    motor->resistance_ohm = data->resistance_ohm / 2;
    motor->inductance_h = data->inductance_h / 2;
    motor->v_per_rad_s = data->kt_nm_per_a / (1.5 * SQRT_2);
    motor->ohm_per_step = motor->inductance_h / machine->period_s;
    double risen = -expm1(-motor->resistance_ohm / motor->ohm_per_step);
    motor->decay = 1 - risen;
    motor->end_a_per_v = risen / motor->resistance_ohm;
    motor->stiffness =
        stiffness_of(machine, motor->resistance_ohm, motor->inductance_h, motor->v_per_rad_s);
    motor->envelope =
        envelope_of(machine, &motor->stiffness, motor->resistance_ohm, motor->v_per_rad_s);
    motor->envelope.speed_rad_s =
        fmin(motor->envelope.speed_rad_s, widest_rad / (data->pole_pairs * machine->period_s));
    motor->ringing_a = ringing_a(machine, 1.5 * motor->v_per_rad_s);
    if (machine->world.fault_open_phase != 0)
        motor->current_a.re = 0;
    find_rotor(motor, machine);
}

/* The stator's voltage as a share of the bus: Clarke's transform, keeping amplitudes. */
static vector bridge_share(const struct three_phase_bridge *bridge)
{
    const double *duty = bridge->duty;
    return (vector){(2 * duty[0] - duty[1] - duty[2]) * (1.0 / 3),
                    (duty[1] - duty[2]) * (1 / SQRT_3)};
}

/* An open bridge's diodes oppose the current with up to the bus, which ends it if that is enough.
 * `unopposed_a` is where it would get to in a shorted winding. */
static vector diode_share(const struct pmsm *motor, vector unopposed_a, double bus_v, bool *ends)
{
    double length_a = sqrt(dot(unopposed_a, unopposed_a));
    double reach_a = motor->end_a_per_v * bus_v * (1 / SQRT_3);
    *ends = length_a <= reach_a;
    return *ends ? (vector){0, 0} : scale(unopposed_a, -1 / (SQRT_3 * length_a));
}

/* Leaves what can flow while the first phase is broken. `rotor` is the frame of `current_a`. */
static vector without_first_phase(vector current_a, vector rotor)
{
    return times((vector){0, times(current_a, rotor).im}, mirror(rotor));
}

static void carry_rotor(struct pmsm *motor, const struct machine *machine, double turned_rad)
{
    if (++motor->steps_carried == STEPS_BETWEEN_SINES) {
        find_rotor(motor, machine);
        return;
    }
    double unused;
    vector half = turn(turned_rad * machine->world.motor.pole_pairs / 2, &unused);
    motor->rotor = times(motor->rotor, times(half, half));
}

/* Moves the shaft under the winding's response at the starting speed, then corrects that response
 * for the speed gained. Returns the angle turned. */
static double move_shaft(const struct pmsm *motor, struct machine *machine,
                         struct response *current, const struct response *per_v)
{
    struct shaft *shaft = &machine->shaft;
    double nm_per_a = 1.5 * motor->v_per_rad_s;
    double damping_nms = nm_per_a * motor->v_per_rad_s * per_v->mean.re / 2;
    double before_rad_s = shaft->speed_rad_s;
    double gained = shaft_step(shaft, nm_per_a * current->mean.im, damping_nms, machine->period_s);

    double more_v = gained * (-motor->v_per_rad_s / 2);
    current->end = add(current->end, across(per_v->end, more_v));
    current->mean = add(current->mean, across(per_v->mean, more_v));
    machine->torque_nm = nm_per_a * current->mean.im;
    return (before_rad_s + gained / 2) * machine->period_s + shaft->uneven_rad;
}

/* Returns the current drawn from the bus. */
static double conduct(struct pmsm *motor, struct machine *machine,
                      const struct three_phase_bridge *bridge, bool broken, double *turned_rad)
{
    double half_rad =
        machine->shaft.speed_rad_s * machine->world.motor.pole_pairs * machine->period_s / 2;
    double sinc;
    vector half = turn(half_rad, &sinc);
    vector middle = times(motor->rotor, half);
    vector last = times(middle, half);

    /* What a volt that turns with the rotor does, as the back-EMF is such a voltage. */
    vector impedance = {motor->resistance_ohm, 2 * half_rad * motor->ohm_per_step};
    vector admittance = scale(mirror(impedance), 1 / dot(impedance, impedance));
    struct response per_v;
    per_v.end =
        times(admittance, add((vector){1, 0}, scale(mirror(times(half, half)), -motor->decay)));
    per_v.mean = times(admittance, add((vector){1, 0}, scale(per_v.end, -motor->ohm_per_step)));

    vector emf_v = {0, -motor->v_per_rad_s * machine->shaft.speed_rad_s};
    vector unopposed_a =
        add(scale(motor->current_a, motor->decay), times(across(per_v.end, emf_v.im), last));
    double bus_v = machine->supply.bus_v;
    bool ends = false;
    unopposed_a.re = broken ? 0 : unopposed_a.re;
    vector share =
        bridge->on ? bridge_share(bridge) : diode_share(motor, unopposed_a, bus_v, &ends);

    /* The mean follows from the equation itself, integrated over the step. */
    struct response current;
    current.end = times(add(unopposed_a, scale(share, bus_v * motor->end_a_per_v)), mirror(last));
    vector mean_share = scale(times(share, mirror(middle)), sinc);
    vector first_a = times(motor->current_a, mirror(motor->rotor));
    vector inductive_v = scale(add(first_a, scale(current.end, -1)), motor->ohm_per_step);
    current.mean = times(admittance, add(add(scale(mean_share, bus_v), emf_v), inductive_v));
    if (!bridge->on)
        current.mean = ends ? (vector){0, 0} : scale(add(first_a, current.end), 0.5);
    if (broken)
        current.mean = without_first_phase(current.mean, middle);
    if (ends)
        current.end = per_v.end = per_v.mean = (vector){0, 0};

    *turned_rad = move_shaft(motor, machine, &current, &per_v);
    motor->current_a = times(current.end, last);
    if (broken)
        motor->current_a.re = 0;
    return 1.5 * dot(mean_share, current.mean);
}

static bool conducts(const struct pmsm *motor, const struct machine *machine,
                     const struct three_phase_bridge *bridge)
{
    double line_emf_v = SQRT_3 * motor->v_per_rad_s * fabs(machine->shaft.speed_rad_s);
    return bridge->on || machine->current_a != 0 || line_emf_v > machine->supply.bus_v;
}

static void step_exactly(struct pmsm *motor, struct machine *machine,
                         const struct three_phase_bridge *bridge, bool broken)
{
    struct shaft *shaft = &machine->shaft;
    double bus_v = machine->supply.bus_v;
    double supply_a = 0;
    double turned_rad;
    if (conducts(motor, machine, bridge)) {
        supply_a = conduct(motor, machine, bridge, broken, &turned_rad);
    } else {
        double before_rad = shaft->angle_rad;
        shaft_step(shaft, 0, 0, machine->period_s);
        turned_rad = shaft->angle_rad - before_rad;
        machine->torque_nm = 0;
    }
    if (turned_rad != 0)
        carry_rotor(motor, machine, turned_rad);
    supply_step(&machine->supply, supply_a + bus_v * bridge->brake_siemens, bridge->brake_siemens,
                machine->period_s);
}

MACHINE_SELDOM static void step_stiffly(struct pmsm *motor, struct machine *machine,
                                        const struct three_phase_bridge *bridge)
{
    struct rotating_step step = {
        .stiffness = &motor->stiffness,
        .k = motor->v_per_rad_s,
        .phases = 1.5,
        .on = bridge->on,
        .share = bridge_share(bridge),
        .diode_share = 1 / SQRT_3,
        .only_axis = {0, machine->world.fault_open_phase != 0},
        .brake_siemens = bridge->brake_siemens,
        .rotor = motor->rotor,
        .current_a = motor->current_a,
    };
    motor->current_a = stiff_rotating_step(machine, &step);
    find_rotor(motor, machine);
}

static bool turns_too_far(const struct pmsm *motor, const struct machine *machine,
                          const struct three_phase_bridge *bridge)
{
    return fabs(machine->shaft.speed_rad_s) * machine->world.motor.pole_pairs * machine->period_s >
               widest_rad &&
           conducts(motor, machine, bridge);
}

static double winding_j(const struct pmsm *motor)
{
    return 1.5 * motor->inductance_h * dot(motor->current_a, motor->current_a) / 2;
}

MACHINE_APART static void step_with_care(struct pmsm *motor, struct machine *machine,
                                         struct three_phase_bridge bridge)
{
    struct balance balance = balance_open(machine, winding_j(motor));

    /* The exact step solves for both axes, and a bridge would drive current into the broken one. */
    bool broken = machine->world.fault_open_phase != 0;
    if (is_stiff(&motor->stiffness, machine) || (bridge.on && broken) ||
        turns_too_far(motor, machine, &bridge) || rings_in_field(machine, motor->ringing_a))
        step_stiffly(motor, machine, &bridge);
    else
        step_exactly(motor, machine, &bridge, broken);

    double share;
    if (balance_correct(&balance, machine, bridge.on, winding_j(motor), &share)) {
        motor->current_a = scale(motor->current_a, share);
        find_rotor(motor, machine);
    }
}

void pmsm_step(struct pmsm *motor, struct machine *machine, const struct three_phase_bridge *bridge)
{
    if (bridge->on && is_within(&motor->envelope, machine) && machine->current_a < motor->ringing_a)
        step_exactly(motor, machine, bridge, false);
    else
        step_with_care(motor, machine, *bridge);

    double square_a2 = dot(motor->current_a, motor->current_a);
    if (square_a2 < spent_a2) {
        motor->current_a = (vector){0, 0};
        square_a2 = 0;
    }
    machine->current_a = sqrt(square_a2 / 2);
    heat_step(&machine->motor_heat, 1.5 * motor->resistance_ohm * square_a2, machine->period_s);
}

void pmsm_phase_currents(const struct pmsm *motor, double current_a[static BOARD_PHASES])
{
    current_a[0] = motor->current_a.re;
    current_a[1] = -motor->current_a.re / 2 + SQRT_3 / 2 * motor->current_a.im;
    current_a[2] = -current_a[0] - current_a[1];
}
