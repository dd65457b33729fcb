#include "bench/time/probe.h"

#include "bench/time/island.h"

void probe_attach(struct unit *unit, struct probe *probe)
{
    island_catch_up(unit->owner.island);
    sleep_disturb(unit->owner.cluster);
    probe->next = unit->probes;
    unit->probes = probe;
}

void probe_detach(struct unit *unit, struct probe *probe)
{
    for (struct probe **link = &unit->probes; *link; link = &(*link)->next) {
        if (*link == probe) {
            *link = probe->next;
            break;
        }
    }
}

uint32_t unit_period_us(const struct unit *unit)
{
    return unit->firmware->period_us;
}

bool unit_peek(const struct unit *unit, const struct param *param, int64_t *value)
{
    const struct rig *rig = unit->plan->model.rig;

    /* A twin lays out the objects of its file in its own way. */
    if (unit->plan->twin)
        param = param_find(&unit->plan->model.family->params, unit->plan->model.model, 0,
                           param->address);
    if (!unit->state || !param)
        return false;
    const void *registers = (const char *)unit->state + unit->firmware->registers_offset;
    *value = rig->peek ? rig->peek(unit->state, param) : param_get(param, registers);
    return true;
}
