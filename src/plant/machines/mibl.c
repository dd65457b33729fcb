#include "plant/machines/mibl.h"

#include "drives/mibl/pinout.h"
#include "plant/surge.h"

const char *const mibl_phase_orders[] = {"ABC", "ACB", "BAC", "BCA", "CAB", "CBA", NULL};

/* With these the larger model carries its 20 A in 40 °C, just short of its heat fault. */
static const double bridge_ohm = 0.02;
static const struct heat bridge_heat = {.k_per_w = 6, .rate_per_s = 1.0 / 60};

/* Low enough to take the larger model's 20 A at 40 V. */
static const double ballast_ohm = 2;

/* The manual has the protection trip at twice the rated current. Its time to act is assumed. */
static const double trip_per_rated = 2, reaction_s = 5e-6;

enum { HALL_3 = 1 << 2, NOISE_EVERY_US = 1000, NOISE_US = 50 };

static void init(struct machine *machine, unsigned model)
{
    static const double rated_a[] = {10, 20};
    ((struct mibl_machine *)machine)->processor_rise_k = 10;
    machine->peak_current_a = rated_a[model];
    machine->logic_min_v = 0; /* the USB port feeds the logic */
    machine->supply = (struct supply){.capacitance_f = 1000e-6, .idle_a = 0.03};
    machine->driver_heat = bridge_heat;
    machine->motor_heat =
        (struct heat){.k_per_w = 8, .rate_per_s = 1.0 / 600, .has_no_thermometer = true};

    /* The manual's example of a datasheet. */
    machine->world.motor = (struct motor_data){
        .resistance_ohm = 1.8,
        .inductance_h = 2.23e-3,
        .kt_nm_per_a = 0.035,
        .inertia_kgm2 = 24e-6,
        .friction_nm = 0.001,
        .pole_pairs = 4,
    };
}

static unsigned hall_pins(const struct mibl_machine *board)
{
    if (board->machine.world.fault_sensor > 0)
        return MIBL_PIN_HALLS; /* the pull-ups */
    unsigned halls = bldc_halls(&board->motor);

    /* Rotating the three bits gives a valid code that is two sectors away. */
    if (board->hall_noise > 0 && board->machine.in.time_us % NOISE_EVERY_US < NOISE_US)
        halls = (halls << 1 | halls >> 2) & MIBL_PIN_HALLS;
    return halls ^ (board->halls_at_60 > 0 ? HALL_3 : 0);
}

static void read_pins(struct machine *machine)
{
    const struct mibl_machine *board = (const struct mibl_machine *)machine;
    machine->wired_pins = (board->en_off != 0 ? MIBL_PIN_EN_OFF : 0) |
                          (board->dir != 0 ? MIBL_PIN_DIR : 0) |
                          (board->stop != 0 ? MIBL_PIN_STOP : 0);
    machine->in.analog_v[MIBL_CHANNEL_COMMAND] = (float)board->analog_v;
}

static void measure(struct mibl_machine *board, double edge_age_s)
{
    struct machine *machine = &board->machine;
    struct board_in *in = &machine->in;
    unsigned halls = hall_pins(board);
    if (halls != (in->pins & MIBL_PIN_HALLS)) {
        in->counter[MIBL_COUNTER_HALL].count++;
        in->counter[MIBL_COUNTER_HALL].edge_us = in->time_us - (uint32_t)(edge_age_s * 1e6 + 0.5);
    }
    bool shorted = (machine->world.fault_short > 0 && machine->out.legs != 0) || board->tripped;
    in->pins = machine->wired_pins | halls | (shorted ? MIBL_PIN_SHORT : 0);

    in->bus_v = (float)machine->supply.bus_v;
    in->temperature_c[MIBL_THERMOMETER_BRIDGE] =
        (float)(machine->world.ambient_c + machine->driver_heat.rise_k);
    in->temperature_c[MIBL_THERMOMETER_PROCESSOR] =
        (float)(machine->world.ambient_c + board->processor_rise_k);
    for (unsigned leg = 0; leg < BLDC_PHASES; leg++) {
        unsigned wire = board->wire_at[leg];
        in->current_a[leg] = (float)board->motor.current_a[wire];
        in->analog_v[MIBL_CHANNEL_PHASE_A + leg] = (float)board->motor.terminal_v[wire];
    }
}

static void configure(struct machine *machine)
{
    struct mibl_machine *board = (struct mibl_machine *)machine;
    for (unsigned leg = 0; leg < BLDC_PHASES; leg++)
        board->wire_at[leg] = mibl_phase_orders[(size_t)board->phase_order][leg] - 'A';
    machine->supply.brake_v = board->ballast_v;
    machine->supply.brake_ohm = board->ballast_v > 0 ? ballast_ohm : 0;
    board->surge_a_per_v = surge_a_per_v(&machine->world.motor, reaction_s);
    bldc_configure(&board->motor, machine);
    measure(board, 0);
}

/* Legs that switch together at half the bus put no voltage on the winding. */
static bool pulses(const struct board_out *out, unsigned legs)
{
    for (unsigned leg = 0; leg < BLDC_PHASES; leg++)
        if ((legs >> leg & 1) && out->duty[leg] != 0.5F)
            return true;
    return false;
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct mibl_machine *board = (struct mibl_machine *)machine;
    const struct board_out *out = &machine->out;

    /* /Stop blocks the gate driver, whatever the firmware asks. */
    unsigned legs = machine->wired_pins & MIBL_PIN_STOP ? 0 : out->legs;
    board->tripped =
        surge_trips(machine, board->surge_a_per_v, trip_per_rated * machine->peak_current_a) &&
        pulses(out, legs);
    legs = board->tripped ? 0 : legs;
    struct three_phase_bridge bridge = {.limit_a = out->current_limit_a};
    for (unsigned leg = 0; leg < BLDC_PHASES; leg++) {
        bridge.on[board->wire_at[leg]] = (legs & 1U << leg) != 0;
        bridge.duty[board->wire_at[leg]] = out->duty[leg];
    }
    bridge.broken[board->wire_at[0]] = machine->world.fault_open_phase > 0;

    bldc_step(&board->motor, machine, &bridge);
    heat_step(&machine->driver_heat, machine->current_a * machine->current_a * bridge_ohm,
              machine->period_s);
    measure(board, board->motor.edge_age_s);
}

const struct machine_type mibl_machine = {sizeof(struct mibl_machine), init, configure, step,
                                          read_pins};
