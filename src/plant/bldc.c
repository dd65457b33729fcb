/* Each step solves the windings exactly for voltages that hold over it. A diode whose current
 * would reverse within the step takes the voltage that leaves it at zero instead. */
#include "plant/bldc.h"

#include <math.h>

#include "plant/balance.h"

static const double negligible_a = 1e-9;

/* Each phase's back-EMF at the start of each sector, and at the end of the last. */
static const double shape_at[BLDC_SECTORS + 1][BLDC_PHASES] = {
    {-1, 1, 1}, {-1, -1, 1}, {1, -1, 1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1}, {-1, 1, 1},
};

/* One phase over one step. */
struct phase {
    double shape;
    double idle_v;        /* from its terminal to the star, if it is to end with no current */
    double low_v, high_v; /* what the bridge allows at its terminal */
    double terminal_v;
    double excess_v; /* beyond `idle_v`, and so in proportion to its current at the end */
};

/* Each is one instruction, where fmax and fmin are calls. */
static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double smaller(double a, double b)
{
    return a < b ? a : b;
}

static double within(double value, double low, double high)
{
    return smaller(larger(value, low), high);
}

/* ---- The rotor's place ---- */

static void locate(struct bldc *motor, double angle_rad)
{
    double passed = floor(angle_rad * motor->sectors_per_rad + 0.5);
    double sector = fmod(passed, BLDC_SECTORS);
    motor->sector = (unsigned)(sector < 0 ? sector + BLDC_SECTORS : sector);
    motor->sector_start_rad = (passed - 0.5) / motor->sectors_per_rad;
}

static double share_of_sector(const struct bldc *motor, double angle_rad)
{
    return (angle_rad - motor->sector_start_rad) * motor->sectors_per_rad;
}

static void follow(struct bldc *motor, double before_rad, const struct machine *machine)
{
    double after_rad = machine->shaft.angle_rad;
    double share = share_of_sector(motor, after_rad);
    if ((share >= 0 && share < 1) || after_rad == before_rad)
        return;
    locate(motor, after_rad);
    double beyond = share_of_sector(motor, after_rad) - (after_rad < before_rad ? 1 : 0);
    double travelled = (after_rad - before_rad) * motor->sectors_per_rad;
    motor->edge_age_s = machine->period_s * within(beyond / travelled, 0, 1);
}

/* The shapes halfway through the coming step. */
static void find_shapes(const struct bldc *motor, const struct machine *machine,
                        struct phase *phases)
{
    const struct shaft *shaft = &machine->shaft;
    double share =
        share_of_sector(motor, shaft->angle_rad + shaft->speed_rad_s * machine->period_s / 2);
    unsigned sector = motor->sector;
    if (share < 0 || share > 1) {
        sector = (sector + (share < 0 ? BLDC_SECTORS - 1 : 1)) % BLDC_SECTORS;
        share = within(share < 0 ? share + 1 : share - 1, 0, 1);
    }
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        phases[k].shape =
            shape_at[sector][k] + share * (shape_at[sector + 1][k] - shape_at[sector][k]);
}

void bldc_configure(struct bldc *motor, const struct machine *machine)
{
    brushed_configure(&motor->pair, machine);
    motor->ohm_per_step = 1 / (2 * motor->pair.end.per_v);
    motor->sectors_per_rad = BLDC_SECTORS * machine->world.motor.pole_pairs / RAD_PER_REV;
    locate(motor, machine->shaft.angle_rad);
}

unsigned bldc_halls(const struct bldc *motor)
{
    static const uint8_t halls[BLDC_SECTORS] = {1, 3, 2, 6, 4, 5};
    return halls[motor->sector];
}

/* ---- The circuit ---- */

/* Each phase is idle while the star is within some range. Where the three ranges overlap, nothing
 * flows. Otherwise the star settles between the two that are furthest apart, and is drawn
 * towards the third if that does not reach so far. */
static inline void solve(struct phase *phases)
{
    double floor_v = -INFINITY;
    double ceiling_v = INFINITY;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        floor_v = larger(floor_v, phases[k].low_v - phases[k].idle_v);
        ceiling_v = smaller(ceiling_v, phases[k].high_v - phases[k].idle_v);
    }
    double star_v = floor_v;
    if (floor_v > ceiling_v) {
        double middle_v = (floor_v + ceiling_v) / 2;
        star_v = 0;
        for (unsigned k = 0; k < BLDC_PHASES; k++)
            star_v += within(middle_v, phases[k].low_v - phases[k].idle_v,
                             phases[k].high_v - phases[k].idle_v);
        star_v *= 1.0 / BLDC_PHASES;
    }
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        double free_v = star_v + phases[k].idle_v;
        phases[k].terminal_v = within(free_v, phases[k].low_v, phases[k].high_v);
        phases[k].excess_v = phases[k].terminal_v - free_v;
    }
}

/* The limiter cuts the pulses short until the worst switching leg ends the step on its threshold.
 * It cannot do more than turn the whole bus against the current. */
static void limit(double ohm, const struct three_phase_bridge *bridge, double bus_v,
                  struct phase *phases)
{
    double most_v = bridge->limit_a * ohm;
    unsigned worst = BLDC_PHASES;
    double over_v = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        double beyond_v = fabs(phases[k].excess_v) - most_v;
        if (beyond_v > fabs(over_v) && bridge->on[k]) {
            worst = k;
            over_v = copysign(beyond_v, phases[k].excess_v);
        }
    }
    if (worst == BLDC_PHASES)
        return;
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        if (bridge->on[k] && !bridge->broken[k])
            phases[k].low_v = phases[k].high_v =
                within(phases[k].terminal_v + (k == worst ? -over_v : over_v), 0, bus_v);
    solve(phases);
}

/* A phase's current at the end of the step is (v - emf shape + lasting_ohm i0) / ohm. */
struct circuit {
    double bus_v, emf_v;
    double lasting_ohm, ohm;
};

static void connect(const struct bldc *motor, const struct circuit *circuit,
                    const struct three_phase_bridge *bridge, struct phase *phases)
{
    double bus_v = circuit->bus_v;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        struct phase *phase = &phases[k];
        phase->idle_v = circuit->emf_v * phase->shape - circuit->lasting_ohm * motor->current_a[k];
        phase->low_v = bridge->on[k] ? bridge->duty[k] * bus_v : 0;
        phase->high_v = bridge->on[k] ? phase->low_v : bus_v;
        if (bridge->broken[k]) {
            phase->low_v = -INFINITY;
            phase->high_v = INFINITY;
        }
    }
    solve(phases);
    limit(circuit->ohm, bridge, bus_v, phases);
}

/* ---- The step ---- */

/* The share of the step that a terminal spends on the bus. With no bus to compare it with, a
 * current that leaves the motor is still known to pass the upper diode. */
static double share_on_bus(const struct phase *phase, double mean_a, double per_bus_v)
{
    if (per_bus_v == 0)
        return mean_a < 0 ? 1 : 0;
    return within(phase->terminal_v * per_bus_v, 0, 1);
}

/* How strongly a change of speed acts on each current: the star takes up what is common to the
 * phases that conduct. */
static void find_couplings(const struct phase *phases, double *couplings)
{
    static const double per_count[BLDC_PHASES + 1] = {0, 1, 1.0 / 2, 1.0 / 3};
    double sum = 0;
    unsigned count = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        sum += phases[k].excess_v != 0 ? phases[k].shape : 0;
        count += phases[k].excess_v != 0;
    }
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        couplings[k] = phases[k].excess_v != 0 ? phases[k].shape - sum * per_count[count] : 0;
}

static void conduct(struct bldc *motor, struct machine *machine, const struct phase *phases)
{
    const struct motor_data *data = &machine->world.motor;
    const struct winding_response *end = &motor->pair.end;
    const struct winding_response *mean = &motor->pair.mean;
    double half_kt = data->kt_nm_per_a / 2;
    double per_bus_v = machine->supply.bus_v > 0 ? 1 / machine->supply.bus_v : 0;
    double couplings[BLDC_PHASES];
    find_couplings(phases, couplings);

    double means_a[BLDC_PHASES];
    double torque_nm = 0;
    double damping_nms = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        double start_a = motor->current_a[k];
        double drive_v = phases[k].excess_v - end->per_a * motor->ohm_per_step * start_a;
        means_a[k] = mean->per_a * start_a + 2 * mean->per_v * drive_v;
        torque_nm += half_kt * phases[k].shape * means_a[k];
        damping_nms += half_kt * mean->per_rad_s * couplings[k] * couplings[k];
    }
    double gained = shaft_step(&machine->shaft, torque_nm, damping_nms, machine->period_s);

    double supply_a = 0;
    double squares = 0;
    double largest_a = 0;
    machine->torque_nm = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        double mean_a = means_a[k] - mean->per_rad_s * couplings[k] * gained;
        double end_a = 2 * end->per_v * phases[k].excess_v - end->per_rad_s * couplings[k] * gained;
        motor->current_a[k] = fabs(end_a) > negligible_a ? end_a : 0;
        motor->terminal_v[k] = phases[k].terminal_v;
        supply_a += share_on_bus(&phases[k], mean_a, per_bus_v) * mean_a;
        squares += mean_a * mean_a;
        largest_a = larger(largest_a, fabs(motor->current_a[k]));
        machine->torque_nm += half_kt * phases[k].shape * motor->current_a[k];
    }
    machine->current_a = machine->torque_nm < 0 ? -largest_a : largest_a;
    supply_step(&machine->supply, supply_a, mean->per_v, machine->period_s);
    heat_step(&machine->motor_heat, squares * data->resistance_ohm / 2, machine->period_s);
}

/* Between commutations two legs switch, within the limit, and the third phase is idle. That is most
 * steps, and one current describes them. Returns false, with nothing changed, for any other. */
static bool conduct_in_pair(struct bldc *motor, struct machine *machine,
                            const struct three_phase_bridge *bridge, const struct phase *phases)
{
    unsigned idle = bridge->on[0] ? 1 + bridge->on[1] : 0;
    unsigned in = idle == 0 ? 1 : 0;
    unsigned out = idle == 2 ? 1 : 2;
    if (bridge->on[idle] || !bridge->on[in] || !bridge->on[out] || bridge->broken[in] ||
        bridge->broken[out] || motor->current_a[idle] != 0)
        return false;

    const struct motor_data *data = &machine->world.motor;
    const struct winding_response *end = &motor->pair.end;
    const struct winding_response *mean = &motor->pair.mean;
    double bus_v = machine->supply.bus_v;
    double emf_v = data->kt_nm_per_a * machine->shaft.speed_rad_s;
    double coupling = (phases[in].shape - phases[out].shape) / 2;
    double duty = bridge->duty[in] - bridge->duty[out];
    double drive_v = duty * bus_v - coupling * emf_v;
    double end_a = end->per_a * motor->current_a[in] + end->per_v * drive_v;
    double mean_a = mean->per_a * motor->current_a[in] + mean->per_v * drive_v;
    double idle_v = (bridge->duty[in] + bridge->duty[out]) / 2 * bus_v +
                    (phases[idle].shape - (phases[in].shape + phases[out].shape) / 2) * emf_v / 2;
    if (fabs(end_a) > bridge->limit_a || idle_v < 0 || idle_v > bus_v)
        return false;

    double kt = coupling * data->kt_nm_per_a;
    double gained = shaft_step(&machine->shaft, kt * mean_a, kt * coupling * mean->per_rad_s,
                               machine->period_s);
    end_a -= end->per_rad_s * coupling * gained;
    mean_a -= mean->per_rad_s * coupling * gained;
    end_a = fabs(end_a) > negligible_a ? end_a : 0;
    motor->current_a[in] = end_a;
    motor->current_a[out] = -end_a;
    motor->terminal_v[in] = bridge->duty[in] * bus_v;
    motor->terminal_v[out] = bridge->duty[out] * bus_v;
    motor->terminal_v[idle] = idle_v;
    machine->torque_nm = kt * end_a;
    machine->current_a = coupling < 0 ? -end_a : end_a;
    supply_step(&machine->supply, duty * mean_a, mean->per_v, machine->period_s);
    heat_step(&machine->motor_heat, mean_a * mean_a * data->resistance_ohm, machine->period_s);
    return true;
}

static bool is_on(const struct three_phase_bridge *bridge)
{
    return bridge->on[0] || bridge->on[1] || bridge->on[2];
}

struct trial {
    const struct bldc *motor;
    const struct three_phase_bridge *bridge;
    double half_kt;
    struct phase phases[BLDC_PHASES];
    double current_a[BLDC_PHASES];
};

static struct winding_flow stiff_law(void *context, double speed_rad_s, double bus_v)
{
    struct trial *trial = context;
    const struct stiffness *pair = &trial->motor->pair.stiffness;
    struct circuit circuit = {bus_v, trial->half_kt * speed_rad_s, pair->kept_ohm / 2,
                              pair->ohm / 2};
    connect(trial->motor, &circuit, trial->bridge, trial->phases);
    struct winding_flow flow = {0, 0};
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        const struct phase *phase = &trial->phases[k];
        double current_a = trial->current_a[k] = phase->excess_v / circuit.ohm;
        flow.torque_nm += trial->half_kt * phase->shape * current_a;
        flow.supply_a += share_on_bus(phase, current_a, bus_v > 0 ? 1 / bus_v : 0) * current_a;
    }
    return flow;
}

MACHINE_SELDOM static void conduct_stiffly(struct bldc *motor, struct machine *machine,
                                           const struct three_phase_bridge *bridge)
{
    const struct motor_data *data = &machine->world.motor;
    struct trial trial = {motor, bridge, data->kt_nm_per_a / 2};
    find_shapes(motor, machine, trial.phases);
    stiff_step(machine, stiff_law, &trial, motor->pair.stiffness.damping_nms, is_on(bridge));

    double squares = 0;
    double largest_a = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        double current_a = trial.current_a[k];
        motor->current_a[k] = fabs(current_a) > negligible_a ? current_a : 0;
        motor->terminal_v[k] = trial.phases[k].terminal_v;
        squares += current_a * current_a;
        largest_a = larger(largest_a, fabs(motor->current_a[k]));
    }
    machine->current_a = machine->torque_nm < 0 ? -largest_a : largest_a;
    heat_step(&machine->motor_heat, squares * data->resistance_ohm / 2, machine->period_s);
}

static bool flows(const struct bldc *motor)
{
    return motor->current_a[0] != 0 || motor->current_a[1] != 0 || motor->current_a[2] != 0;
}

/* A motor that stands with no current stays so while the legs that switch agree. */
static bool rests(struct bldc *motor, const struct machine *machine,
                  const struct three_phase_bridge *bridge)
{
    if (machine->shaft.speed_rad_s != 0 || flows(motor))
        return false;
    double low = 1;
    double high = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++) {
        if (bridge->on[k]) {
            low = smaller(low, bridge->duty[k]);
            high = larger(high, bridge->duty[k]);
        }
    }
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        motor->terminal_v[k] = high * machine->supply.bus_v;
    return high <= low;
}

/* Each phase has half the line-to-line inductance. */
static double winding_j(const struct bldc *motor, const struct machine *machine)
{
    double squares = 0;
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        squares += motor->current_a[k] * motor->current_a[k];
    return machine->world.motor.inductance_h / 2 * squares / 2;
}

static void step_exactly(struct bldc *motor, struct machine *machine,
                         const struct three_phase_bridge *bridge)
{
    if (rests(motor, machine, bridge)) {
        shaft_step(&machine->shaft, 0, 0, machine->period_s);
        supply_step(&machine->supply, 0, 0, machine->period_s);
        heat_step(&machine->motor_heat, 0, machine->period_s);
        return;
    }
    struct phase phases[BLDC_PHASES];
    find_shapes(motor, machine, phases);
    if (conduct_in_pair(motor, machine, bridge, phases))
        return;
    struct circuit circuit = {machine->supply.bus_v,
                              machine->world.motor.kt_nm_per_a / 2 * machine->shaft.speed_rad_s,
                              motor->pair.end.per_a * motor->ohm_per_step, motor->ohm_per_step};
    connect(motor, &circuit, bridge, phases);
    conduct(motor, machine, phases);
}

MACHINE_APART static void step_with_care(struct bldc *motor, struct machine *machine,
                                         const struct three_phase_bridge *bridge)
{
    struct balance balance = balance_open(machine, winding_j(motor, machine));
    if (is_stiff(&motor->pair.stiffness, machine))
        conduct_stiffly(motor, machine, bridge);
    else
        step_exactly(motor, machine, bridge);

    double share;
    if (!balance_correct(&balance, machine, is_on(bridge), winding_j(motor, machine), &share))
        return;
    for (unsigned k = 0; k < BLDC_PHASES; k++)
        motor->current_a[k] *= share;
    machine->current_a *= share;
}

void bldc_step(struct bldc *motor, struct machine *machine, const struct three_phase_bridge *bridge)
{
    double before_rad = machine->shaft.angle_rad;
    if (is_on(bridge) && is_within(&motor->pair.envelope, machine))
        step_exactly(motor, machine, bridge);
    else
        step_with_care(motor, machine, bridge);
    follow(motor, before_rad, machine);
}
