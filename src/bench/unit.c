/* One virtual drive: its firmware and its machine, tick by tick. */
#include <stdlib.h>

#include "base/alloc.h"
#include "bench/parts.h"
#include "bench/plan_parts.h"

void unit_init(struct unit *unit, const struct drive_plan *plan)
{
    const struct rig *rig = plan->model.rig;
    *unit = (struct unit){
        .plan = plan,
        .firmware = rig->firmware,
        .type = rig->machine,
        .signals = rig_signals(&plan->model),
        .machine = alloc_zeroed(1, rig->machine->size),
        .last_settings = plan->model.family->factory,
        .next_tick_us = rig->firmware->period_us,
    };
    machine_init(unit->type, unit->machine, plan->model.model, unit->firmware->period_us);
    memory_init(&unit->memory, drive_plan_model(plan)->name, unit->firmware->store_size);
}

void unit_free(struct unit *unit)
{
    memory_free(&unit->memory);
    free(unit->signals);
    free(unit->machine);
    free(unit->state);
    free(unit->ties);
}

struct port_settings unit_port_settings(struct unit *unit)
{
    return unit->state ? unit->firmware->port_settings(unit->state) : unit->last_settings;
}

void unit_copy_memory(const struct unit *unit, struct buffer *image)
{
    buffer_append(image, memory_image(&unit->memory), unit->memory.size);
}

void unit_power_off(struct unit *unit)
{
    unit->last_settings = unit_port_settings(unit);
    free(unit->state);
    unit->state = NULL;
    unit->machine->out = (struct board_out){0};
}

void unit_boot(struct unit *unit)
{
    unit_power_off(unit);
    unit->state = alloc_zeroed(1, unit->firmware->state_size);
    unit->firmware->power_on(unit->state, unit->plan->model.model, &unit->memory.port,
                             &unit->machine->in);
}

static inline void follow_power(struct unit *unit)
{
    if (machine_has_power(unit->machine) == (unit->state != NULL))
        return;
    if (unit->state)
        unit_power_off(unit);
    else
        unit_boot(unit);
}

void unit_configure(struct unit *unit)
{
    machine_configure(unit->type, unit->machine);
    follow_power(unit);
}

const struct tie *unit_find_tie(const struct unit *unit, const struct signal *signal)
{
    for (size_t i = 0; unit && i < unit->tie_count; i++)
        if (unit->ties[i].target.signal == signal)
            return &unit->ties[i];
    return NULL;
}

static double tie_value(const struct tie *tie)
{
    double value = signal_number(tie->source.signal, tie->source.owner);
    if (tie->is_switch)
        return value >= tie->low && value <= tie->high;
    if (value < tie->low)
        return tie->low;
    return value <= tie->high ? value : tie->high;
}

void unit_follow_ties(struct unit *unit)
{
    for (size_t i = 0; i < unit->tie_count; i++) {
        const struct tie *tie = &unit->ties[i];
        double *place = signal_place(tie->target.signal, tie->target.owner);
        double value = tie_value(tie);
        bool changed = value != *place;
        *place = value;
        if (changed && tie->target.signal->access != SIGNAL_PIN)
            unit_configure(unit);
    }
}

void unit_run(struct unit *unit, uint64_t until_us)
{
    struct machine *machine = unit->machine;
    const struct firmware *firmware = unit->firmware;
    while (unit->next_tick_us <= until_us) {
        uint64_t time_us = unit->next_tick_us;
        unit->next_tick_us += firmware->period_us;
        if (unit->tie_count > 0)
            unit_follow_ties(unit);
        machine->in.time_us += firmware->period_us;
        unit->type->step(machine);
        follow_power(unit);
        bool transmits = unit->state && firmware->tick(unit->state, &machine->in, &machine->out);
        if (unit->probes)
            probes_sample(unit, time_us);
        if (transmits) {
            bus_collect(unit, time_us, false);
            return;
        }
    }
}
