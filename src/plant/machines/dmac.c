#include "plant/machines/dmac.h"

#include <math.h>

static const double logic_w = 1;
static const double logic_min_v = 6;
static const double bridge_ohm = 0.1;

/* Bearings, and iron losses as a drag, both as shares of the rated torque. The drag is what damps
 * an open-loop rotor's ringing. */
static const double friction_share = 0.005;
static const double drag_share_per_rad_s = 0.0012;

/* The rises that rated current brings in the end, and how soon. */
static const double driver_rise_k = 20, driver_time_s = 120;
static const double motor_rise_k = 50, motor_time_s = 600;
static const double cpu_share_of_rise = 0.8;

/* A nameplate's figure as it was written, without the noise of having been a float. */
static double figure(float value)
{
    double scale = pow(10, 4 - floor(log10((double)value)));
    return round(value * scale) / scale;
}

static void init(struct machine *machine, unsigned model)
{
    struct dmac_machine *board = (struct dmac_machine *)machine;
    struct dmac_nameplate plate = dmac_nameplate(model);
    double current_a = figure(plate.current_a);
    double torque_nm = figure(plate.torque_nm);
    machine->world.motor = (struct motor_data){
        .resistance_ohm = figure(plate.resistance_ohm),
        .inductance_h = figure(plate.inductance_h),
        .kt_nm_per_a = torque_nm / current_a,
        .inertia_kgm2 = figure(plate.inertia_kgm2),
        .friction_nm = friction_share * torque_nm,
        .pole_pairs = DMAC_POLE_PAIRS,
    };
    machine->peak_current_a = current_a;
    machine->logic_min_v = logic_min_v;
    machine->shaft.viscous_nms = drag_share_per_rad_s * torque_nm;
    machine->supply.capacitance_f = model == DMAC34 ? 2200e-6 : 1000e-6;

    double rated_a2 = 2 * current_a * current_a; /* both windings */
    board->model = model;
    machine->driver_heat =
        (struct heat){driver_rise_k / (rated_a2 * bridge_ohm), 1 / driver_time_s};
    machine->motor_heat =
        (struct heat){motor_rise_k / (rated_a2 * plate.resistance_ohm), 1 / motor_time_s};
    machine->motor_heat.has_no_thermometer = model != DMAC34;
}

static uint32_t encoder_angle(const struct shaft *shaft)
{
    /* A whole number of turns, beyond any that a shaft makes, keeps the count above zero. */
    const int64_t bias = (int64_t)DMAC_INCREMENTS_PER_REV << 38;
    double counts = shaft->angle_rad * (DMAC_INCREMENTS_PER_REV / RAD_PER_REV);
    int64_t nearest = fabs(counts) < (double)bias ? (int64_t)(counts + copysign(0.5, counts)) : 0;
    return (uint32_t)((uint64_t)(nearest + bias) % DMAC_INCREMENTS_PER_REV);
}

static void read_pins(struct machine *machine)
{
    const struct dmac_machine *board = (const struct dmac_machine *)machine;
    machine->wired_pins = machine->world.fault_sensor != 0 ? DMAC_PIN_ENCODER_LOST : 0;
    for (unsigned i = 0; i < DMAC_INPUTS; i++)
        machine->wired_pins |= board->inputs[i] != 0 ? DMAC_PIN_IN1 << i : 0;
    machine->in.analog_v[0] = (float)board->analog_v[0];
    machine->in.analog_v[1] = (float)board->analog_v[1];
}

static void measure(struct dmac_machine *board)
{
    struct machine *machine = &board->machine;
    const struct world *world = &machine->world;
    struct board_in *in = &machine->in;

    in->pins = machine->wired_pins | (board->short_found ? DMAC_PIN_SHORT : 0);
    if (!(in->pins & DMAC_PIN_ENCODER_LOST))
        in->angle = encoder_angle(&machine->shaft);

    in->bus_v = (float)machine->supply.bus_v;
    in->current_a[0] = (float)board->motor.current_a.re;
    in->current_a[1] = (float)board->motor.current_a.im;

    double rise_k = machine->driver_heat.rise_k;
    in->temperature_c[DMAC_CPU] = (float)(world->ambient_c + cpu_share_of_rise * rise_k);
    if (board->model == DMAC34 || board->model == BMAC)
        in->temperature_c[DMAC_DRIVER] = (float)(world->ambient_c + rise_k);
    if (board->model == DMAC34)
        in->temperature_c[DMAC_MOTOR] = (float)(world->ambient_c + machine->motor_heat.rise_k);
}

static void configure(struct machine *machine)
{
    struct dmac_machine *board = (struct dmac_machine *)machine;
    board->short_found &= machine->world.fault_short != 0;
    stepper_configure(&board->motor, machine);
    measure(board);
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct dmac_machine *board = (struct dmac_machine *)machine;
    const float *duty = machine->out.duty;
    bool driven = machine->out.legs == DMAC_ALL_LEGS;

    /* The gate driver opens the bridge by itself within microseconds of a short. */
    if (driven && machine->world.fault_short > 0)
        board->short_found = true;
    struct stepper_bridge bridge = {
        .on = driven && !board->short_found,
        .duty = {duty[DMAC_LEG_A] - duty[DMAC_LEG_A_RETURN],
                 duty[DMAC_LEG_B] - duty[DMAC_LEG_B_RETURN]},
    };
    double bus_v = machine->supply.bus_v;
    machine->supply.idle_a = logic_w / (bus_v > logic_min_v ? bus_v : logic_min_v);
    stepper_step(&board->motor, machine, &bridge);

    double loss_w = 2 * machine->current_a * machine->current_a * bridge_ohm;
    heat_step(&machine->driver_heat, loss_w, machine->period_s);
    measure(board);
}

const struct machine_type dmac_machine = {
    .size = sizeof(struct dmac_machine),
    .init = init,
    .configure = configure,
    .step = step,
    .read_pins = read_pins,
};
