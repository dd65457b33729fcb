#include "plant/machines/rs4345.h"

#include <math.h>

#include "drives/rs4345/pinout.h"
#include "plant/surge.h"

/* The manual's technical data give the short-circuit protection this time to act. */
static const double reaction_s = 15e-6;

/* The brake resistor comes in below the drive's 30 V limit, but never loads the source itself. */
static const double brake_v = 28, brake_margin_v = 0.2;

/* At its rated current the power stage settles 35 K above the ambient, so it can give that current
 * at the manual's 50 °C. The processor sits near it. */
static const double rated_loss_w = 7, driver_k_per_w = 5, mcu_share_of_rise = 0.4;

static void init(struct machine *machine, unsigned model)
{
    struct rs4345_plant *plant = (struct rs4345_plant *)machine;
    double rated_a = model == RS434546 ? 40 : 20;
    machine->world.supply_v = 24;
    machine->world.motor = (struct motor_data){.resistance_ohm = 0.4,
                                               .inductance_h = 0.5e-3,
                                               .kt_nm_per_a = 0.076,
                                               .inertia_kgm2 = 2e-4,
                                               .friction_nm = 0.01,
                                               .pole_pairs = 1};
    machine->peak_current_a = rated_a;
    machine->logic_min_v = 6;
    machine->supply.capacitance_f = 470e-6;
    machine->supply.idle_a = 0.1;
    machine->supply.brake_ohm = 24 / rated_a;
    machine->driver_heat = (struct heat){.k_per_w = driver_k_per_w, .rate_per_s = 1.0 / 60};
    machine->motor_heat =
        (struct heat){.k_per_w = 1, .rate_per_s = 1.0 / 600, .has_no_thermometer = true};
    machine->brake_heat = (struct heat){.k_per_w = 40 / rated_a, .rate_per_s = 1.0 / 30};

    plant->bridge_ohm = rated_loss_w / (rated_a * rated_a);
    plant->trip_a = model == RS434546 ? 100 : 30;
    plant->hard_stop = 1;
    plant->hall_pulses = 12;
    plant->hall_sensors = 2;
}

static void read_pins(struct machine *machine)
{
    const struct rs4345_plant *plant = (const struct rs4345_plant *)machine;
    machine->wired_pins = (plant->in1 != 0 ? RS4345_PIN_IN1 : 0) |
                          (plant->in2 != 0 ? RS4345_PIN_IN2 : 0) |
                          (plant->hard_stop != 0 ? RS4345_PIN_HARD_STOP : 0) |
                          (plant->clr_flash != 0 ? RS4345_PIN_CLR_FLASH : 0) |
                          (plant->test_jumper != 0 ? RS4345_PIN_TEST : 0) |
                          (machine->world.fault_short != 0 ? RS4345_PIN_SHORT : 0) |
                          (plant->fault_transistor != 0 ? RS4345_PIN_TRANSISTOR : 0);
}

static void measure(struct rs4345_plant *plant)
{
    struct machine *machine = &plant->machine;
    const struct world *world = &machine->world;
    struct board_in *in = &machine->in;
    in->pins = machine->wired_pins | (plant->motor.limited ? RS4345_PIN_LIMITING : 0) |
               (plant->tripped ? RS4345_PIN_SHORT : 0);

    double emf_v = world->motor.kt_nm_per_a * machine->shaft.speed_rad_s;
    in->analog_v[RS4345_BACK_EMF] = plant->sees_motor ? (float)emf_v : 0;
    in->current_a[RS4345_MOTOR_CURRENT] = plant->sees_motor ? (float)machine->current_a : 0;
    in->current_a[RS4345_SUPPLY_CURRENT] = (float)plant->motor.supply_a;
    in->bus_v = (float)machine->supply.bus_v;

    double rise_k = machine->driver_heat.rise_k;
    in->temperature_c[RS4345_MCU_C] = (float)(world->ambient_c + mcu_share_of_rise * rise_k);
    in->temperature_c[RS4345_MOSFET_C] = (float)(world->ambient_c + rise_k);
    in->temperature_c[RS4345_BRAKE_C] = (float)(world->ambient_c + machine->brake_heat.rise_k);
}

/* In counts, so that edges are at whole numbers and the shaft starts midway between two. */
static double hall_position(const struct rs4345_plant *plant)
{
    return plant->machine.shaft.angle_rad * plant->counts_per_rad + 0.5;
}

static int64_t whole_below(double value)
{
    int64_t whole = (int64_t)value;
    return whole - (value < (double)whole);
}

static void configure(struct machine *machine)
{
    struct rs4345_plant *plant = (struct rs4345_plant *)machine;
    machine->supply.brake_v = fmax(brake_v, machine->supply.source_v + brake_margin_v);
    plant->sees_motor = machine->world.fault_open_phase == 0 && machine->world.fault_short == 0;
    plant->sensors = machine->world.fault_sensor != 0 ? 0 : (unsigned)plant->hall_sensors;
    plant->counts_per_rad = 4 * plant->hall_pulses / RAD_PER_REV;
    plant->hall_count = whole_below(hall_position(plant));
    plant->surge_a_per_v = surge_a_per_v(&machine->world.motor, reaction_s);
    brushed_configure(&plant->motor, machine);
    measure(plant);
}

/* When, in a step that went from `from` to `to`, the shaft passed `edge`. */
static uint32_t edge_time_us(const struct machine *machine, double from, double to, int64_t edge)
{
    double share_since = (to - (double)edge) / (to - from);
    return machine->in.time_us - (uint32_t)(share_since * machine->period_s * 1e6 + 0.5);
}

static int64_t even_below(int64_t count)
{
    return count - (count & 1);
}

/* Sensor A switches at the even counts and B at the odd ones. */
static void count_edges(struct rs4345_plant *plant, double from)
{
    struct machine *machine = &plant->machine;
    double to = hall_position(plant);
    int64_t before = plant->hall_count;
    int64_t count = plant->hall_count = whole_below(to);
    if (count == before || plant->sensors == 0)
        return;

    bool backward = count < before;
    int64_t a_edges = (even_below(count) - even_below(before)) / 2;
    if (a_edges != 0) {
        struct board_counter *counter = &machine->in.counter[RS4345_HALL_A_EDGES];
        counter->count += (uint32_t)(backward ? -a_edges : a_edges);
        counter->edge_us = edge_time_us(machine, from, to, even_below(count) + (backward ? 2 : 0));
    }
    if (plant->sensors == 2) {
        struct board_counter *counter = &machine->in.counter[RS4345_HALL_QUADRATURE];
        counter->count += (uint32_t)(count - before);
        counter->edge_us = edge_time_us(machine, from, to, count + backward);
    }
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct rs4345_plant *plant = (struct rs4345_plant *)machine;
    const struct board_out *out = &machine->out;
    struct h_bridge bridge = {.on =
                                  out->legs != 0 && !(machine->wired_pins & RS4345_PIN_TRANSISTOR),
                              .duty = out->duty[RS4345_LEG_A] - out->duty[RS4345_LEG_B],
                              .limit_a = out->current_limit_a};

    plant->tripped = surge_trips(machine, plant->surge_a_per_v, plant->trip_a) && bridge.on &&
                     bridge.duty != 0 && machine->world.fault_open_phase == 0;
    bridge.on = bridge.on && !plant->tripped;

    /* The gate driver opens the bridge within microseconds of a short, which then brakes the
     * motor. */
    bool shorted = machine->wired_pins & RS4345_PIN_SHORT;
    if (shorted)
        bridge = (struct h_bridge){.on = true, .limit_a = INFINITY};

    double from = hall_position(plant);
    brushed_step(&plant->motor, machine, &bridge);
    double bridge_a = shorted ? 0 : machine->current_a;
    heat_step(&machine->driver_heat, bridge_a * bridge_a * plant->bridge_ohm, machine->period_s);
    heat_step(&machine->brake_heat, machine->supply.brake_w, machine->period_s);
    count_edges(plant, from);
    measure(plant);
}

const struct machine_type rs4345_machine = {sizeof(struct rs4345_plant), init, configure, step,
                                            read_pins};
