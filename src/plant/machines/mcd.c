#include "plant/machines/mcd.h"

#include <math.h>

#include "plant/machines/mcd_bridge.h"

/* The manual gives the Hall supply 5 V and 20 mA, and warns that an overload spoils its accuracy
 * until it has cooled. By how much, and for how long, is assumed. */
static const double hall_supply_v = 5, hall_supply_max_a = 0.02, hall_droop_v_per_k = 1e-3;
static const struct heat hall_regulator_heat = {.k_per_w = 200, .rate_per_s = 1.0 / 2};

static const double logic_high_v = 3.3;
static const double encoder_counts_per_deg = 4096 / 360.0;
static const double ssi_counts_per_deg = 16384 / 360.0;

static void init(struct machine *machine, unsigned model)
{
    struct mcd_machine *board = (struct mcd_machine *)machine;
    (void)model;
    machine->world.supply_v = 12;
    machine->peak_current_a = 8.6;
    machine->logic_min_v = 7;
    machine->supply = (struct supply){
        .capacitance_f = 470e-6, .idle_a = 0.05, .brake_v = 28, .brake_ohm = 1}; /* a suppressor */
    machine->driver_heat = mcd_bridge_heat;
    machine->motor_heat =
        (struct heat){.k_per_w = 8, .rate_per_s = 1.0 / 300, .has_no_thermometer = true};
    machine->shaft.viscous_nms = 1e-5;
    machine->world.motor = (struct motor_data){
        .resistance_ohm = 2,
        .inductance_h = 1.5e-3,
        .kt_nm_per_a = 0.02,
        .inertia_kgm2 = 4e-6,
        .friction_nm = 0.0005,
        .pole_pairs = 1,
    };
    machine->in.block = &board->block;

    board->flap = (struct flap){
        .gear_ratio = 50, .spring_nm_per_deg = 0.01, .preload_nm = 0.4, .friction_nm = 0.06};
    board->torque_v = board->hall_v = board->hall_supply_v = board->aux_v = NAN;
    board->torque_v_per_nm = 1;
    board->hall_load_ohm = 500;
    board->hall_heat = hall_regulator_heat;
    board->dut.baud = 2398;
    board->dut_load_ohm = 1e7;
}

/* ---- The serial lines ---- */

static bool pwm_line_can_rise(const struct mcd_machine *board)
{
    const struct machine *machine = &board->machine;
    double pull_up_ohm = machine->out.pins & MCD_PIN_PULL_UP ? 2e3 : 100e3;
    return board->dut_low == 0 && machine->supply.bus_v * board->dut_load_ohm >
                                      logic_high_v * (board->dut_load_ohm + pull_up_ohm);
}

double mcd_pwm_out_duty(const struct mcd_machine *board)
{
    const struct board_out *out = &board->machine.out;
    if (!machine_has_power(&board->machine) || !pwm_line_can_rise(board))
        return 0;
    return out->block ? out->duty[MCD_DUTY_PWM_OUT] : 1;
}

static void connect_device(struct mcd_machine *board)
{
    bool is_forced = !isnan(board->aux_v);
    bool is_heard = !is_forced && board->dut_answer_pin != MCD_ANSWER_ON_PWM;
    bool idles_high =
        is_forced ? board->aux_v > logic_high_v : board->dut_answer_pin == MCD_ANSWER_ON_AUX;
    board->answer_on_pwm = board->dut_answer_pin == MCD_ANSWER_ON_PWM ? MCD_WHOLE_WINDOW : 0;
    board->answer_on_com_in = is_heard ? MCD_WHOLE_WINDOW : 0;
    board->com_in_at_rest = idles_high ? MCD_WHOLE_WINDOW : 0;
}

/* True if a window differs from the last block's. */
static bool set_windows(struct mcd_machine *board, const uint64_t *dut_pulls_low)
{
    const struct mcd_block_out *played = board->machine.out.block;
    uint64_t can_rise = pwm_line_can_rise(board) ? MCD_WHOLE_WINDOW : 0;
    uint64_t changes = 0;
    for (unsigned i = 0; i < MCD_BLOCK_WINDOWS; i++) {
        uint64_t low =
            (played ? played->pulls_low[i] : 0) | (dut_pulls_low[i] & board->answer_on_pwm);
        uint64_t pwm_line = can_rise & ~low;
        uint64_t com_in = (dut_pulls_low[i] & board->answer_on_com_in) ^ board->com_in_at_rest;
        changes |= (pwm_line ^ board->block.pwm_line[i]) | (com_in ^ board->block.com_in[i]);
        board->block.pwm_line[i] = pwm_line;
        board->block.com_in[i] = com_in;
    }
    return changes != 0;
}

static bool run_lines(struct mcd_machine *board)
{
    const struct mcd_block_out *played = board->machine.out.block;
    bool module_sends = played && played->has_characters;
    uint64_t dut_pulls_low[MCD_BLOCK_WINDOWS] = {0};
    if (!module_sends && !echo_device_is_busy(&board->dut))
        return set_windows(board, dut_pulls_low);
    if (module_sends && pwm_line_can_rise(board))
        echo_device_hear(&board->dut, played);
    for (unsigned i = 0; i < MCD_BLOCK_WINDOWS && echo_device_is_busy(&board->dut); i++)
        dut_pulls_low[i] = echo_device_answer(&board->dut, !module_sends);
    return set_windows(board, dut_pulls_low);
}

static bool level_at(const uint64_t *windows, unsigned sample)
{
    unsigned at_us = (sample + 1) * MCD_SAMPLE_US - 1;
    return windows[at_us / MCD_WINDOW_US] >> at_us % MCD_WINDOW_US & 1;
}

/* ---- The sensors ---- */

/* Within one turn, which a load in the flap's place may leave. */
static double sensed_deg(const struct mcd_machine *board)
{
    double angle_deg = flap_angle_deg(&board->flap, &board->machine);
    return angle_deg >= 0 && angle_deg < 360 ? angle_deg : angle_deg - 360 * floor(angle_deg / 360);
}

double mcd_torque_v(const struct mcd_machine *board)
{
    if (!isnan(board->torque_v))
        return board->torque_v;
    return flap_torque_nm(&board->flap, &board->machine) * board->torque_v_per_nm;
}

double mcd_hall_supply_v(const struct mcd_machine *board)
{
    if (!isnan(board->hall_supply_v))
        return board->hall_supply_v;
    if (!(board->machine.out.pins & MCD_PIN_HALL_SUPPLY))
        return 0;
    double regulated_v = hall_supply_v - hall_droop_v_per_k * board->hall_heat.rise_k;
    double limited_v = hall_supply_max_a * board->hall_load_ohm;
    return regulated_v < limited_v ? regulated_v : limited_v;
}

/* Only an overload heats the regulator enough to matter. Returns whether it is warm. */
static bool heat_hall_supply(struct mcd_machine *board)
{
    const double cold_k = 0.01;
    const struct machine *machine = &board->machine;
    double limited_v = hall_supply_max_a * board->hall_load_ohm;
    bool overloaded = limited_v < hall_supply_v && (machine->out.pins & MCD_PIN_HALL_SUPPLY);
    if (!overloaded && board->hall_heat.rise_k < cold_k) {
        if (board->hall_heat.rise_k > 0)
            board->hall_heat = hall_regulator_heat;
        return false;
    }
    heat_step(&board->hall_heat,
              overloaded ? (machine->supply.bus_v - limited_v) * hall_supply_max_a : 0,
              machine->period_s);
    return true;
}

/* Ratiometric: 10 % of its supply when the flap is shut, and 90 % when it is open. */
double mcd_hall_v(const struct mcd_machine *board)
{
    if (!isnan(board->hall_v))
        return board->hall_v;
    if (board->machine.world.fault_sensor != 0)
        return 0;
    double angle_deg = sensed_deg(board);
    angle_deg =
        angle_deg < FLAP_TRAVEL_DEG || !board->machine.shaft.coupling ? angle_deg : FLAP_TRAVEL_DEG;
    return mcd_hall_supply_v(board) * (0.1 + angle_deg * (0.8 / FLAP_TRAVEL_DEG));
}

static double aux_v_at(const struct mcd_machine *board, unsigned sample)
{
    if (!isnan(board->aux_v))
        return board->aux_v;
    return level_at(board->block.com_in, sample) ? board->machine.supply.source_v : 0;
}

double mcd_aux_v(const struct mcd_machine *board)
{
    return aux_v_at(board, MCD_LATEST);
}

/* The nearest code from `least` up, of a converter that saturates. */
static int32_t convert(double value, double unit_per_count, int32_t least)
{
    double code = value * (1 / unit_per_count) - least + 0.5;
    code = code > 0 ? code : 0;
    return least + (int32_t)(code < UINT16_MAX ? code : UINT16_MAX);
}

/* Fills a block with the straight line from the last block's end, or with no time passed, flat. */
static void trace(uint16_t *samples, int32_t from, int32_t to, bool time_passed)
{
    enum { ONE = 1 << 12 };
    if (samples[0] == (uint16_t)to && from == to)
        return;
    int32_t slope = time_passed ? (to - from) * ONE / MCD_BLOCK_SAMPLES : 0;
    uint32_t level = (uint32_t)(to * ONE + ONE / 2 - slope * MCD_LATEST);
    for (unsigned i = 0; i < MCD_LATEST; i++, level += (uint32_t)slope)
        samples[i] = (uint16_t)(level / ONE);
    samples[MCD_LATEST] = (uint16_t)to;
}

static void trace_signed(uint16_t *samples, double value, double unit_per_count, bool time_passed)
{
    trace(samples, (int16_t)samples[MCD_LATEST], convert(value, unit_per_count, INT16_MIN),
          time_passed);
}

static void trace_unsigned(uint16_t *samples, double value, double unit_per_count, bool time_passed)
{
    trace(samples, samples[MCD_LATEST], convert(value, unit_per_count, 0), time_passed);
}

static void sample_sensors(struct mcd_machine *board, bool time_passed)
{
    const struct machine *machine = &board->machine;
    uint16_t(*samples)[MCD_BLOCK_SAMPLES] = board->block.samples;
    double hall_v = mcd_hall_v(board), supply_v = mcd_hall_supply_v(board);
    if (machine->world.fault_sensor == 0)
        board->encoders_deg = sensed_deg(board);
    trace_unsigned(samples[MCD_HALL], hall_v, MCD_HALL_V_PER_COUNT, time_passed);
    trace_signed(samples[MCD_TORQUE], mcd_torque_v(board), MCD_TORQUE_V_PER_COUNT, time_passed);
    trace_signed(samples[MCD_CURRENT], machine->current_a, MCD_CURRENT_A_PER_COUNT, time_passed);
    trace_unsigned(samples[MCD_HALL_SUPPLY], supply_v, MCD_HALL_SUPPLY_V_PER_COUNT, time_passed);
    trace_unsigned(samples[MCD_SSI], board->encoders_deg, 1 / ssi_counts_per_deg, time_passed);
}

static void sample_lines(struct mcd_machine *board)
{
    struct mcd_block_in *block = &board->block;
    for (unsigned i = 0; i < MCD_BLOCK_SAMPLES; i++) {
        block->samples[MCD_DIGITAL][i] = (level_at(block->pwm_line, i) ? MCD_DIGITAL_PWM_LINE : 0) |
                                         (level_at(block->com_in, i) ? MCD_DIGITAL_COM_IN : 0);
        block->samples[MCD_AUX][i] = (uint16_t)convert(aux_v_at(board, i), MCD_AUX_V_PER_COUNT, 0);
    }
}

static void set_pins(uint16_t *pins, unsigned mask, unsigned levels)
{
    *pins = (uint16_t)((*pins & ~mask) | levels);
}

/* The SSI shifts 16 bits at 500 kHz, the highest first, and its line is high in between. With a
 * word every 50 µs, the samples fall on every fifth bit and then on the pause. */
static void sample_ssi(struct mcd_machine *board)
{
    enum { PAUSE = 0 };
    static const uint16_t bit_at[MCD_BLOCK_SAMPLES] = {1 << 15, 1 << 10, 1 << 5, 1, PAUSE,
                                                       1 << 15, 1 << 10, 1 << 5, 1, PAUSE};
    uint16_t word = board->block.samples[MCD_SSI][MCD_LATEST];
    uint16_t *pins = board->block.samples[MCD_DIGITAL];
    uint16_t high = board->machine.world.fault_sensor > 0 ? 0 : MCD_DIGITAL_SSI;
#pragma GCC unroll 1 /* which leaves it to vector instructions */
    for (unsigned i = 0; i < MCD_BLOCK_SAMPLES; i++)
        set_pins(&pins[i], MCD_DIGITAL_SSI, (uint16_t)(bit_at[i] & ~word) == 0 ? high : 0);
}

/* The encoder's position has a fraction, so that each edge falls on its own sample. */
static void sample_encoder(struct mcd_machine *board, bool afresh, bool time_passed)
{
    enum { A = MCD_DIGITAL_A, B = MCD_DIGITAL_B, ONE = 1 << 12, TURN = 4096 * ONE };
    static const uint16_t phases[] = {0, A, A | B, B};
    uint32_t to = (uint32_t)((board->encoders_deg * encoder_counts_per_deg + 0.5) * ONE);
    uint32_t from = time_passed ? board->encoder_position : to;
    bool had_edge = board->had_edge;
    board->encoder_position = to;
    board->had_edge = from / ONE != to / ONE;

    uint16_t *pins = board->block.samples[MCD_DIGITAL];
    if (!board->had_edge) {
        for (unsigned i = 0; (afresh || had_edge) && i < MCD_BLOCK_SAMPLES; i++)
            set_pins(&pins[i], A | B, phases[to / ONE % 4]);
        return;
    }

    /* A gear that turns on and on passes its zero by the short way. */
    if (from > to + TURN / 2)
        to += TURN;
    else if (to > from + TURN / 2)
        from += TURN;
    for (uint32_t i = 0; i < MCD_BLOCK_SAMPLES; i++) {
        uint32_t count = (from * (MCD_LATEST - i) + to * (i + 1)) / (MCD_BLOCK_SAMPLES * ONE);
        set_pins(&pins[i], A | B, phases[count % 4]);
    }
}

static void sample_pins(struct mcd_machine *board, bool lines_changed, bool time_passed)
{
    if (lines_changed)
        sample_lines(board);
    sample_encoder(board, lines_changed, time_passed);
    sample_ssi(board);
}

static void sample_driver(struct machine *machine)
{
    machine->in.bus_v = (float)machine->supply.bus_v;
    machine->in.temperature_c[MCD_THERMOMETER_DRIVER] =
        (float)(machine->world.ambient_c + machine->driver_heat.rise_k);
}

/* ---- The machine ---- */

static void configure(struct machine *machine)
{
    struct mcd_machine *board = (struct mcd_machine *)machine;
    flap_configure(&board->flap, machine);
    mcd_bridge_configure(board);
    board->rests = false;
    connect_device(board);
    set_windows(board, (const uint64_t[MCD_BLOCK_WINDOWS]){0});
    sample_sensors(board, false);
    sample_pins(board, true, false);
    sample_driver(machine);
}

static bool is_still(const struct mcd_machine *board)
{
    const struct machine *machine = &board->machine;
    return machine->out.legs == 0 && machine->out.pins == board->last_pins &&
           machine->current_a == 0 && machine->shaft.speed_rad_s == 0 &&
           machine->supply.bus_v == machine->supply.source_v;
}

MACHINE_STEP static void step(struct machine *machine)
{
    struct mcd_machine *board = (struct mcd_machine *)machine;
    bool was_still = is_still(board);
    if (was_still && board->rests && !machine->shaft.coupling) {
        heat_step(&machine->driver_heat, 0, machine->period_s);
        heat_step(&machine->motor_heat, 0, machine->period_s);
    } else {
        mcd_bridge_step(board);
        board->rests = !heat_hall_supply(board) && was_still && is_still(board);
        board->last_pins = machine->out.pins;
        sample_sensors(board, !board->rests);
    }
    sample_pins(board, run_lines(board), true);
    sample_driver(machine);
}

const struct machine_type mcd_machine = {sizeof(struct mcd_machine), init, configure, step};
