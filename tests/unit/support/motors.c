#include "support/motors.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "drives/mcd/pinout.h"
#include "plant/machines/mibl.h"
#include "support/draw.h"
#include "support/stand.h"

const char *const motor_models[] = {"rs434544", "mcd123114", "mibl0510", "dmac23",
                                    "lvd5",     "servo402",  NULL};

/* From the equations in the motors' headers. The brushless motor has its own sum. */
static const struct {
    unsigned legs;
    double henry_share;
} kinds[] = {{2, 0.5}, {2, 0.5}, {3, 0}, {4, 1}, {3, 0.75}, {3, 0.75}};

double draw_between(uint64_t *seed, double low, double high)
{
    return low + (high - low) * (draw(seed) / 0x1p32);
}

double draw_decades(uint64_t *seed, double low, double high)
{
    unsigned choice = draw_below(seed, 10);
    return choice == 0 ? low : choice == 1 ? high : low * pow(high / low, draw_between(seed, 0, 1));
}

double draw_signal(uint64_t *seed, const char *name, double usual)
{
    const struct signal *signal = machine_signals;
    while (strcmp(signal->name, name) != 0)
        signal++;
    if (draw_below(seed, 2) == 0)
        return usual;
    double value =
        draw_decades(seed, signal->min > 0 ? signal->min : signal->max * 1e-9, signal->max);
    return signal->min < 0 && draw_below(seed, 2) == 0 ? -value : value;
}

struct motor motor_create(const char *model)
{
    struct error error;
    struct rig_model found;
    REQUIRE_OK(rig_find(model, &found, &error), &error);
    size_t kind = 0;
    while (strcmp(motor_models[kind], model) != 0)
        kind++;
    const struct machine_type *type = found.rig->machine;
    struct motor motor = {model,
                          type,
                          alloc_zeroed(1, type->size),
                          found.rig->firmware->period_us,
                          kinds[kind].legs,
                          kinds[kind].henry_share};
    machine_init(type, motor.machine, found.model, motor.period_us);
    return motor;
}

void motor_draw_data(struct motor *motor, uint64_t *seed)
{
    struct world *world = &motor->machine->world;
    struct motor_data *data = &world->motor;
    data->resistance_ohm = draw_signal(seed, "motor.resistance_ohm", data->resistance_ohm);
    data->inductance_h = draw_signal(seed, "motor.inductance_h", data->inductance_h);
    data->kt_nm_per_a = draw_signal(seed, "motor.kt_nm_per_a", data->kt_nm_per_a);
    data->inertia_kgm2 = draw_signal(seed, "motor.inertia_kgm2", data->inertia_kgm2);
    data->friction_nm = draw_signal(seed, "motor.friction_nm", 0);
    data->pole_pairs = round(draw_signal(seed, "motor.pole_pairs", data->pole_pairs));
    world->inertia_kgm2 = draw_below(seed, 4) == 0 ? draw_signal(seed, "inertia_kgm2", 0) : 0;
    world->load_nm = draw_signal(seed, "load_nm", 0);
    world->supply_v = draw_below(seed, 2) == 0 ? draw_between(seed, 0, 600) : world->supply_v;
    world->fault_open_phase = draw_below(seed, 8) == 0;
}

void motor_command(struct motor *motor, uint64_t *seed, bool enabled)
{
    struct board_out *out = &motor->machine->out;
    bool is_brushless = motor->henry_share == 0;
    out->legs = enabled ? (uint8_t)((1U << motor->legs) - 1) : 0;
    if (is_brushless)
        out->legs &= (uint8_t) ~(1U << draw_below(seed, 4));
    static const struct mcd_block_out block = {.motor_period_us = 500};
    out->block = strcmp(motor->model, "mcd123114") == 0 ? &block : NULL;
    for (unsigned leg = 0; leg < motor->legs; leg++)
        out->duty[leg] = (float)draw_between(seed, 0, 1);
    out->current_limit_a = (float)(motor->machine->peak_current_a * draw_between(seed, 0, 1));
}

double motor_winding_j(const struct motor *motor)
{
    const struct machine *machine = motor->machine;
    double square_a2 = motor->henry_share * machine->current_a * machine->current_a;
    for (unsigned leg = 0; motor->henry_share == 0 && leg < motor->legs; leg++)
        square_a2 += pow(((const struct mibl_machine *)machine)->motor.current_a[leg], 2) / 4;
    return machine->world.motor.inductance_h * square_a2;
}

double motor_bus_j(const struct motor *motor)
{
    const struct supply *supply = &motor->machine->supply;
    return supply->capacitance_f * supply->bus_v * supply->bus_v / 2;
}
