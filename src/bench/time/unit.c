#include "bench/time/unit.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "bench/model/twin.h"
#include "bench/time/cluster.h"
#include "bench/time/load.h"
#include "bench/time/wiring.h"

static void configure(void *unit)
{
    unit_configure(unit);
}

static void read_pins(void *context)
{
    const struct unit *unit = context;
    if (unit->type->read_pins)
        unit->type->read_pins(unit->machine);
}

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
        .owner = {plan->name, "drive", configure, unit, read_pins},
    };
    owner_add_signals(&unit->owner,
                      (struct signal_group){unit->signals, unit->machine, .is_physical = true});
    machine_init(unit->type, unit->machine, plan->model.model, unit->firmware->period_us);
    memory_init(&unit->memory, drive_plan_model(plan)->name, unit->firmware->store_size);
    if (plan->twin && plan->twin->text)
        memory_tie(&unit->memory, plan->twin->memory_model, plan->twin->name);
}

void unit_free(struct unit *unit)
{
    memory_free(&unit->memory);
    owner_free(&unit->owner);
    free(unit->machine);
    free(unit->state);
    free(unit->frozen);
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
    sleep_disturb(unit->owner.cluster);
    unit->last_settings = unit_port_settings(unit);
    free(unit->state);
    unit->state = NULL;
    unit->machine->out = (struct board_out){0};
}

void unit_boot(struct unit *unit)
{
    unit_power_off(unit);
    free(unit->frozen);
    unit->frozen = NULL;
    unit->state = alloc_zeroed(1, unit->firmware->state_size);
    if (unit->plan->twin)
        twin_attach(unit->plan->twin, unit->state);
    unit->firmware->power_on(unit->state, unit->plan->model.model, &unit->memory.port,
                             &unit->machine->in);
    if (unit->ports.boot)
        unit->ports.boot(unit->ports.context, unit->next_tick_us - unit->firmware->period_us);
}

static void lose_power(struct unit *unit)
{
    if (unit->plan->model.rig->reset_us != 0) {
        unit->last_settings = unit_port_settings(unit);
        unit->frozen = unit->state;
        unit->state = NULL;
        unit->cut_us = unit->next_tick_us;
    }
    unit_power_off(unit);
}

static void regain_power(struct unit *unit)
{
    sleep_disturb(unit->owner.cluster);
    if (unit->frozen && unit->next_tick_us - unit->cut_us < unit->plan->model.rig->reset_us) {
        unit->state = unit->frozen;
        unit->frozen = NULL;
    } else {
        unit_boot(unit);
    }
}

static inline void follow_power(struct unit *unit)
{
    if (unit->state && !machine_has_power(unit->machine))
        lose_power(unit);
    else if (!unit->state && machine_has_power(unit->machine))
        regain_power(unit);
}

void unit_configure(struct unit *unit)
{
    sleep_disturb(unit->owner.cluster);
    machine_configure(unit->type, unit->machine);
    follow_power(unit);
}

/* For a drive with wires or a load. */
static void step_joined(struct unit *unit, uint64_t time_us)
{
    struct load *load = unit->load;
    wires_follow(&unit->owner, time_us);
    unit->machine->in.time_us += unit->firmware->period_us;
    if (load) {
        wires_follow(load->owner, time_us);
        load_advance(load, time_us);
    }
    unit->type->step(unit->machine);
    if (load)
        load->moved(load->owner->context, time_us);
}

void unit_run(struct unit *unit, uint64_t until_us)
{
    struct machine *machine = unit->machine;
    const struct firmware *firmware = unit->firmware;
    const uint32_t period_us = firmware->period_us;
    const bool is_joined = unit->owner.wire_count > 0 || unit->load;
    for (uint64_t time_us = unit->next_tick_us; time_us <= until_us; time_us += period_us) {
        unit->next_tick_us = time_us + period_us;
        if (is_joined) {
            step_joined(unit, time_us);
        } else {
            machine->in.time_us += period_us;
            unit->type->step(machine);
        }
        follow_power(unit);
        bool transmits = unit->state && firmware->tick(unit->state, &machine->in, &machine->out);
        for (const struct probe *probe = unit->probes; probe; probe = probe->next)
            probe->sample(probe->context, time_us);
        if (transmits) {
            if (unit->owner.cluster->sleep.phase != SLEEP_AWAKE)
                sleep_disturb(unit->owner.cluster);
            unit->ports.transmit(unit->ports.context, time_us);
            return;
        }
    }
}

uint64_t unit_next_transmission_us(const struct unit *unit)
{
    if (!unit->state || !unit->firmware->quiet_us)
        return NEVER_US;
    uint32_t quiet_us = unit->firmware->quiet_us(unit->state);
    if (quiet_us == FIRMWARE_QUIET_FOREVER)
        return NEVER_US;

    /* The firmware counts from its last tick, and can only act on a later one. */
    uint64_t period_us = unit->firmware->period_us;
    return unit->next_tick_us + (quiet_us > 0 ? (quiet_us - 1) / period_us * period_us : 0);
}
