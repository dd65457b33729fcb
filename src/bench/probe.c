#include "bench/probe.h"

#include "bench/parts.h"

void probe_attach(struct bench *bench, struct unit *unit, struct probe *probe)
{
    island_run(unit->island, bench->time_us);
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

void probes_sample(const struct unit *unit, uint64_t time_us)
{
    for (const struct probe *probe = unit->probes; probe; probe = probe->next)
        probe->sample(probe->context, time_us);
}

uint32_t unit_period_us(const struct unit *unit)
{
    return unit->firmware->period_us;
}

bool unit_peek(const struct unit *unit, const struct param *param, int64_t *value)
{
    const struct rig *rig = unit->plan->model.rig;
    if (!unit->state)
        return false;
    const void *registers = (const char *)unit->state + unit->firmware->registers_offset;
    *value = rig->peek ? rig->peek(unit->state, param) : param_get(param, registers);
    return true;
}

bool gauge_find(struct bench *bench, const char *name, struct gauge *gauge, struct error *error)
{
    struct signal_ref ref;
    if (!bench_find_signal(bench, name, &ref, error))
        return false;
    *gauge = (struct gauge){ref.signal, ref.owner};
    return true;
}
