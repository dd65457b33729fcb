#include "plant/machines/cia402.h"

#include <math.h>

static const double logic_a = 0.05;
static const double logic_min_v = 8;

/* The resistor takes what the motor gives back at its peak torque and rated speed. */
static const double brake_v = 56, brake_ohm = 2.5;

/* The rises that rated current brings in the end, and how soon. */
static const double bridge_ohm = 0.02;
static const double driver_rise_k = 25, driver_time_s = 120;
static const double motor_rise_k = 70, motor_time_s = 600;

static void init(struct machine *machine, unsigned model)
{
    (void)model;
    double rated_a = SERVO_RATED_MA / 1e3;
    machine->world.supply_v = 48;
    machine->world.motor = (struct motor_data){
        .resistance_ohm = SERVO_WINDING_MOHM / 1e3,
        .inductance_h = SERVO_WINDING_UH / 1e6,
        .kt_nm_per_a = (double)SERVO_RATED_MNM / SERVO_RATED_MA,
        .inertia_kgm2 = SERVO_ROTOR_GCM2 / 1e7,
        .friction_nm = 0.005,
        .pole_pairs = SERVO_POLE_PAIRS,
    };
    machine->peak_current_a = SERVO_PEAK_MA / 1e3;
    machine->logic_min_v = logic_min_v;
    machine->supply = (struct supply){
        .capacitance_f = 2200e-6, .idle_a = logic_a, .brake_v = brake_v, .brake_ohm = brake_ohm};

    double copper_w = 1.5 * machine->world.motor.resistance_ohm * rated_a * rated_a;
    machine->driver_heat =
        (struct heat){driver_rise_k / (3 * bridge_ohm * rated_a * rated_a), 1 / driver_time_s};
    machine->motor_heat = (struct heat){motor_rise_k / copper_w, 1 / motor_time_s};
    ((struct servo_machine *)machine)->sto = 1;
}

static uint32_t encoder_angle(const struct shaft *shaft)
{
    /* A whole number of turns, beyond any that a shaft makes, lets a cast round either sign. */
    const double bias = 0x1p50;
    double counts = shaft->angle_rad * (SERVO_ANGLE_PER_REV / RAD_PER_REV);
    return fabs(counts) < bias ? (uint32_t)(int64_t)(counts + (bias + 0.5)) % SERVO_ANGLE_PER_REV
                               : 0;
}

static void read_pins(struct machine *machine)
{
    const struct servo_machine *servo = (const struct servo_machine *)machine;
    machine->wired_pins = (machine->world.fault_sensor != 0 ? SERVO_PIN_ENCODER_LOST : 0) |
                          (servo->sto == 0 ? SERVO_PIN_TORQUE_OFF : 0);
    for (unsigned i = 0; i < SERVO_INPUTS; i++)
        machine->wired_pins |= (uint32_t)(servo->inputs[i] > 0) << i;
}

static void measure(struct servo_machine *servo)
{
    struct machine *machine = &servo->machine;
    const struct world *world = &machine->world;
    struct board_in *in = &machine->in;

    in->pins = machine->wired_pins | (servo->short_found ? SERVO_PIN_SHORT : 0);
    if (!(in->pins & SERVO_PIN_ENCODER_LOST))
        in->angle = encoder_angle(&machine->shaft);

    double current_a[BOARD_PHASES];
    pmsm_phase_currents(&servo->motor, current_a);
    for (size_t leg = 0; leg < BOARD_PHASES; leg++)
        in->current_a[leg] = (float)current_a[leg];
    in->bus_v = (float)machine->supply.bus_v;
    in->temperature_c[SERVO_POWER_STAGE] = (float)(world->ambient_c + machine->driver_heat.rise_k);
    in->temperature_c[SERVO_WINDING] = (float)(world->ambient_c + machine->motor_heat.rise_k);
}

static void configure(struct machine *machine)
{
    struct servo_machine *servo = (struct servo_machine *)machine;
    servo->short_found &= machine->world.fault_short != 0;
    pmsm_configure(&servo->motor, machine);
    measure(servo);
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct servo_machine *servo = (struct servo_machine *)machine;
    const float *duty = machine->out.duty;

    /* STO and the gate driver's protection open the bridge whatever the firmware asks. */
    bool driven = machine->out.legs == SERVO_LEGS && servo->sto > 0;
    if (driven && machine->world.fault_short > 0)
        servo->short_found = true;
    struct three_phase_bridge bridge = {.on = driven && !servo->short_found,
                                        .duty = {duty[0], duty[1], duty[2]}};
    pmsm_step(&servo->motor, machine, &bridge);

    double loss_w = 3 * bridge_ohm * machine->current_a * machine->current_a;
    heat_step(&machine->driver_heat, loss_w, machine->period_s);
    measure(servo);
}

const struct machine_type servo_machine = {sizeof(struct servo_machine), init, configure, step,
                                           read_pins};
