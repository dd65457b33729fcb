#include "plant/machines/mcd_bridge.h"

#include <math.h>

#include "plant/surge.h"

/* With these a stalled motor on 12 V brings the driver just short of its heat warning. */
static const double bridge_ohm = 0.3;
const struct heat mcd_bridge_heat = {.k_per_w = 12, .rate_per_s = 1.0 / 10};

/* Both are assumed. */
static const double short_circuit_a = 10, reaction_s = 2e-6;

/* In open mode the diodes set the whole bus against the current between pulses, until it has died
 * away. This is the duty that gives the same mean voltage on a bridge that stays on. */
static double open_mode_duty(const struct machine *machine, double duty, double period_s)
{
    const struct motor_data *motor = &machine->world.motor;
    double way = copysign(1, duty);
    double on = fabs(duty);
    double emf = way * motor->kt_nm_per_a * machine->shaft.speed_rad_s / machine->supply.bus_v;
    double lag = motor->inductance_h / motor->resistance_ohm / period_s;
    double peak = fmax(1 - emf, 0) * -expm1(-on / lag);
    double decay = emf > -1 ? fmin(lag * log1p(peak / (1 + emf)), 1 - on) : 1 - on;
    return way * (on - decay + emf * (1 - on - decay));
}

/* The limiter acts on the peak of each pulse, and the model carries the mean. This is the mean of
 * the periodic current that rises to `limit_a`, stays there until the pulse ends, and then decays.
 * Each part is the winding's step response, with the time constant L / R. */
static double mean_at_limit_a(const struct machine *machine, const struct h_bridge *bridge,
                              double period_s, bool open_mode)
{
    const struct motor_data *motor = &machine->world.motor;
    double limit_a = bridge->limit_a;
    double on_s = fabs(bridge->duty) * period_s;
    double off_s = period_s - on_s;
    double bus_v = machine->supply.bus_v;
    bool has_room_for_ripple =
        (limit_a - fabs(machine->current_a)) * motor->inductance_h > 2 * bus_v * off_s;
    if (has_room_for_ripple || on_s == 0 || off_s <= 0)
        return limit_a;

    double emf_v = copysign(1, bridge->duty) * motor->kt_nm_per_a * machine->shaft.speed_rad_s;
    double on_a = (bus_v - emf_v) / motor->resistance_ohm; /* where each part would settle */
    double off_a = ((open_mode ? -bus_v : 0) - emf_v) / motor->resistance_ohm;
    if (on_a <= limit_a || off_a >= limit_a)
        return limit_a;
    double lag_s = motor->inductance_h / motor->resistance_ohm;
    if (open_mode && off_a < 0)
        off_s = fmin(off_s, lag_s * log1p(limit_a / -off_a)); /* the diodes block at zero */
    double least_a = off_a + (limit_a - off_a) * exp(-off_s / lag_s);
    double rise_s = lag_s * log((on_a - least_a) / (on_a - limit_a));
    if (rise_s >= on_s)
        return limit_a;
    return fmax((off_a * off_s + on_a * rise_s + limit_a * (on_s - rise_s)) / period_s, 0);
}

/* The flag of the transistor that carries too much, if one does. */
static uint32_t overcurrent(struct mcd_machine *board, double duty)
{
    static const uint32_t flag_of_short[] = {
        [MCD_PLUS_TO_GROUND] = MCD_PIN_OVERCURRENT_PLUS_HIGH,
        [MCD_PLUS_TO_SUPPLY] = MCD_PIN_OVERCURRENT_PLUS_LOW,
        [MCD_MINUS_TO_GROUND] = MCD_PIN_OVERCURRENT_MINUS_HIGH,
        [MCD_MINUS_TO_SUPPLY] = MCD_PIN_OVERCURRENT_MINUS_LOW,
    };
    const struct machine *machine = &board->machine;
    if (machine->world.fault_short != 0)
        return flag_of_short[(int)board->short_at];
    uint32_t high_side = duty > 0 ? MCD_PIN_OVERCURRENT_PLUS_HIGH : MCD_PIN_OVERCURRENT_MINUS_HIGH;
    if (duty != 0 && machine->world.fault_open_phase == 0 &&
        surge_trips(machine, board->surge_a_per_v, short_circuit_a))
        return high_side;
    if (duty == 0 || board->charge_c >= board->capacitance_f * machine->supply.source_v)
        return 0;
    board->charge_c += short_circuit_a * machine->period_s;
    if (board->charge_c >= board->capacitance_f * machine->supply.source_v)
        return 0;
    return high_side;
}

/* What the driver's test currents find while the bridge is off. */
static uint32_t wiring_flags(const struct mcd_machine *board)
{
    const struct world *world = &board->machine.world;
    if (world->fault_short == 0)
        return world->fault_open_phase != 0 ? MCD_PIN_NO_LOAD : 0;
    bool to_ground =
        board->short_at == MCD_PLUS_TO_GROUND || board->short_at == MCD_MINUS_TO_GROUND;
    return to_ground ? MCD_PIN_SHORT_TO_GROUND : MCD_PIN_SHORT_TO_SUPPLY;
}

void mcd_bridge_configure(struct mcd_machine *board)
{
    struct machine *machine = &board->machine;
    brushed_configure(&board->motor, machine);
    board->surge_a_per_v = surge_a_per_v(&machine->world.motor, reaction_s);
    machine->in.pins = machine->wired_pins = wiring_flags(board);
}

/* The mean voltage and the mean limit that the pulses come to. */
static void average_pulses(const struct machine *machine, struct h_bridge *bridge)
{
    const struct mcd_block_out *block = machine->out.block;
    double period_s = block->motor_period_us * 1e-6;
    bool open_mode = machine->out.pins & MCD_PIN_OPEN_MODE;
    bridge->limit_a = mean_at_limit_a(machine, bridge, period_s, open_mode);
    if (open_mode) {
        bridge->on = bridge->duty != 0;
        bridge->duty = open_mode_duty(machine, bridge->duty, period_s);
    }
}

void mcd_bridge_step(struct mcd_machine *board)
{
    struct machine *machine = &board->machine;
    const struct board_out *out = &machine->out;
    struct h_bridge bridge = {out->legs != 0, out->duty[MCD_LEG_PLUS] - out->duty[MCD_LEG_MINUS],
                              out->current_limit_a};
    uint32_t flags = bridge.on ? overcurrent(board, bridge.duty) : 0;
    if (!bridge.on) {
        board->charge_c = 0;
    } else if (flags != 0) {
        bridge.duty = 0; /* what takes the current leaves the motor no voltage */
    } else {
        average_pulses(machine, &bridge);
    }
    brushed_step(&board->motor, machine, &bridge);

    double bridge_a = flags != 0 ? short_circuit_a : machine->current_a;
    heat_step(&machine->driver_heat, bridge_a * bridge_a * bridge_ohm, machine->period_s);
    machine->in.pins = flags | machine->wired_pins | (board->motor.limited ? MCD_PIN_LIMITING : 0);
}
