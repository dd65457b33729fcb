#include "plant/machines/lvd.h"

#include <math.h>

enum { EDGES_PER_CYCLE = 4, COUNTS_PER_REV = 4096 };

/* At its rated current, this torque constant gives each size its rated power at 3200 rpm. */
static const double kt_nm_per_a = 0.9;

/* The factory gains are right for this inertia, per Nm of peak torque. */
static const double kgm2_per_nm = 1.1e-4;

/* Without mains, the bus falls to the undervoltage alarm in about half a second. */
static const double bleed_v_per_s = 320;

const char *const lvd_phase_orders[] = {"UVW", "UWV", "VUW", "VWU", "WUV", "WVU", NULL};

static void init(struct machine *machine, unsigned model)
{
    struct lvd_machine *lvd = (struct lvd_machine *)machine;
    lvd->size = lvd_size_of(model);
    double rated_a = lvd->size.rated_a;
    double peak_nm = 2 * rated_a * kt_nm_per_a;

    machine->peak_current_a = 2 * rated_a;
    machine->world.supply_v = 230;
    machine->source_per_v = sqrt(2);
    machine->supply.capacitance_f = lvd->size.bus_f;
    machine->supply.idle_a = bleed_v_per_s * lvd->size.bus_f;
    machine->world.motor = (struct motor_data){
        .resistance_ohm = 10 / rated_a,
        .inductance_h = 0.04 / rated_a,
        .kt_nm_per_a = kt_nm_per_a,
        .inertia_kgm2 = kgm2_per_nm * peak_nm,
        .friction_nm = 0.002 * peak_nm,
        .pole_pairs = 4,
    };

    /* At the rated current the heat sink rises by 30 K, and the winding by 80 K. */
    double copper_w = 1.5 * machine->world.motor.resistance_ohm * rated_a * rated_a;
    machine->driver_heat = (struct heat){30 / lvd->size.stage_loss_w, 1.0 / 120};
    machine->motor_heat = (struct heat){80 / copper_w, 1.0 / 600, .has_no_thermometer = true};
}

static void count_x5(struct lvd_machine *lvd)
{
    struct board_counter *counter = lvd->machine.in.counter;
    uint64_t edges = (uint64_t)(lvd->x5_made + (int64_t)lvd->x5_counts);
    counter[LVD_COUNTER_EDGES].count = (uint32_t)edges;
    counter[LVD_COUNTER_STEPS].count = (uint32_t)((edges + EDGES_PER_CYCLE / 2) / EDGES_PER_CYCLE);
}

static void read_pins(struct machine *machine)
{
    struct lvd_machine *lvd = (struct lvd_machine *)machine;
    uint32_t pins = (machine->world.fault_sensor != 0 ? LVD_PIN_RESOLVER_LOST : 0) |
                    (lvd->fault_outputs != 0 ? LVD_PIN_OUTPUTS_TRIPPED : 0) |
                    (lvd->fault_keypad != 0 ? LVD_PIN_KEYPAD_ERROR : 0) |
                    (lvd->fault_can != 0 ? LVD_PIN_BUS_OFF : 0);
    for (unsigned i = 0; i < LVD_INPUTS; i++)
        pins |= (uint32_t)(lvd->input[i] > 0) << i;
    pins |= (lvd->key_m > 0 ? LVD_PIN_KEY_M : 0) | (lvd->key_up > 0 ? LVD_PIN_KEY_UP : 0) |
            (lvd->key_down > 0 ? LVD_PIN_KEY_DOWN : 0);
    machine->wired_pins = pins;
    machine->in.analog_v[LVD_ANALOG_REFERENCE] = (float)lvd->analog_v;
    machine->in.analog_v[LVD_ANALOG_AUX] = (float)lvd->aux_v;
    count_x5(lvd);
}

static uint32_t read_resolver(const struct lvd_machine *lvd)
{
    /* A whole number of turns, beyond any that a shaft makes, lets a cast round either sign. */
    const double bias_steps = 0x1p50;
    double steps = lvd->machine.shaft.angle_rad * (LVD_ANGLE_PER_REV / RAD_PER_REV) +
                   lvd->resolver_offset * ((double)LVD_ANGLE_PER_REV / COUNTS_PER_REV);
    return fabs(steps) < bias_steps ? (uint16_t)(int64_t)(steps + (bias_steps + 0.5)) : 0;
}

static void measure(struct lvd_machine *lvd)
{
    struct machine *machine = &lvd->machine;
    struct board_in *in = &machine->in;
    in->pins = machine->wired_pins;
    in->bus_v = (float)machine->supply.bus_v;
    in->temperature_c[LVD_TEMPERATURE_HEAT_SINK] =
        (float)(machine->world.ambient_c + machine->driver_heat.rise_k);
    if (!(in->pins & LVD_PIN_RESOLVER_LOST))
        in->angle = read_resolver(lvd);

    double current_a[BOARD_PHASES];
    pmsm_phase_currents(&lvd->motor, current_a);
    for (size_t leg = 0; leg < BOARD_PHASES; leg++)
        in->current_a[leg] = (float)current_a[lvd->terminal[leg]];
}

static void configure(struct machine *machine)
{
    struct lvd_machine *lvd = (struct lvd_machine *)machine;
    pmsm_configure(&lvd->motor, machine);
    for (size_t leg = 0; leg < BOARD_PHASES; leg++)
        lvd->terminal[leg] = (uint8_t)(lvd_phase_orders[(size_t)lvd->phase_order][leg] - 'U');

    /* The drive will count from 0 again, but that is no motion on X4. */
    if (machine->world.power == 0) {
        lvd->x4_seen = 0;
        lvd->x4_driven = lvd->x4_zero_armed = false;
    }
    measure(lvd);
}

static void count_encoders(struct lvd_machine *lvd)
{
    const struct machine *machine = &lvd->machine;
    if (lvd->x5_hz != 0) {
        lvd->x5_fraction += lvd->x5_hz * EDGES_PER_CYCLE * machine->period_s;
        int64_t whole = (int64_t)lvd->x5_fraction;
        lvd->x5_made += whole;
        lvd->x5_fraction -= (double)whole;
        count_x5(lvd);
    }
    if (machine->world.power > 0) {
        lvd->x4_counts += (int32_t)(machine->out.pulses - lvd->x4_seen);
        lvd->x4_seen = machine->out.pulses;
        bool at_zero = machine->out.pins & LVD_PIN_X4_ZERO;
        if (at_zero && lvd->x4_zero_armed)
            lvd->x4_zeros++;
        lvd->x4_zero_armed = lvd->x4_driven && !at_zero;
        lvd->x4_driven = true;
    }
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct lvd_machine *lvd = (struct lvd_machine *)machine;
    const struct board_out *out = &machine->out;

    /* Into a short circuit, the gate driver opens the bridge long before a step is over. */
    bool shorted = out->legs != 0 && machine->world.fault_short > 0;
    struct three_phase_bridge bridge = {.on = out->legs == LVD_LEGS && !shorted};
    for (size_t leg = 0; leg < BOARD_PHASES; leg++)
        bridge.duty[lvd->terminal[leg]] = out->duty[leg];
    if (out->pins & LVD_PIN_BRAKE)
        bridge.brake_siemens = 1 / lvd->size.brake_ohm;
    pmsm_step(&lvd->motor, machine, &bridge);

    /* The brake resistor shares the air that cools the heat sink. */
    const double brake_share = 0.1;
    double bus_v = machine->supply.bus_v;
    double loss_w = machine->current_a * (lvd->size.stage_loss_w / lvd->size.rated_a) +
                    bus_v * bus_v * bridge.brake_siemens * brake_share;
    heat_step(&machine->driver_heat, loss_w, machine->period_s);

    count_encoders(lvd);
    measure(lvd);
    if (shorted)
        machine->in.pins |= LVD_PIN_DESATURATED;
}

const struct machine_type lvd_machine = {sizeof(struct lvd_machine), init, configure, step,
                                         read_pins};
