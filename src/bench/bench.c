/* The life of a bench, and its clock. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/parts.h"
#include "bench/plan_parts.h"

static void lay_out(struct bench *bench)
{
    const struct plan *plan = bench->plan;
    bench->buses = alloc_zeroed(plan->bus_count, sizeof *bench->buses);
    for (size_t i = 0; i < plan->bus_count; i++) {
        bench->buses[i] = (struct bus){
            .plan = &plan->buses[i],
            .bench = bench,
            .random = bench->options.seed ^ (uint64_t)i << 48,
            .next_event_us = NEVER_US,
        };
    }

    bench->units = alloc_zeroed(plan->drive_count, sizeof *bench->units);
    for (size_t i = 0; i < plan->drive_count; i++) {
        struct unit *unit = &bench->units[i];
        unit_init(unit, &plan->drives[i]);
        for (enum port_kind kind = 0; kind < PORT_KINDS; kind++) {
            if (unit->plan->bus[kind] == NO_BUS)
                continue;
            struct bus *bus = unit->bus[kind] = &bench->buses[unit->plan->bus[kind]];
            *APPEND(bus->units, bus->unit_count) = unit;
        }
    }
}

static bool open_memories(struct bench *bench, struct error *error)
{
    const struct bench_options *options = &bench->options;
    for (size_t i = 0; options->memories && i < bench->plan->drive_count; i++)
        memcpy(memory_image(&bench->units[i].memory), options->memories[i].data,
               bench->units[i].memory.size);
    bool ok = true;
    for (size_t i = 0; ok && options->folder && i < bench->plan->drive_count; i++) {
        char *path = alloc_format("%s/%s.nvm", options->folder, bench->plan->drives[i].name);
        ok = memory_open(&bench->units[i].memory, path, &options->reporter, error);
        free(path);
    }
    return ok;
}

static void switch_on(struct unit *unit)
{
    unit->machine->supply.bus_v = 0; /* it has only ever had the supply that the plan gives it */
    unit_follow_ties(unit);
    unit_configure(unit);
}

struct bench *bench_create(const struct plan *plan, const struct bench_options *options,
                           struct error *error)
{
    struct bench *bench = alloc_zeroed(1, sizeof *bench);
    *bench = (struct bench){.plan = plan, .options = *options};
    lay_out(bench);
    if (!bench_set_up(bench, error) || !open_memories(bench, error)) {
        bench_destroy(bench);
        return NULL;
    }
    islands_form(bench);
    record_start(bench);
    for (size_t i = 0; i < plan->drive_count; i++)
        switch_on(&bench->units[i]);
    return bench;
}

bool bench_commit(struct bench *bench, struct error *error)
{
    if (!record_commit(bench, error))
        return false;
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        if (!memory_commit(&bench->units[i].memory, error))
            return false;
    return true;
}

void bench_destroy(struct bench *bench)
{
    if (!bench)
        return;
    record_end(bench);
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        unit_free(&bench->units[i]);
    for (size_t i = 0; i < bench->plan->bus_count; i++)
        bus_free(&bench->buses[i]);
    islands_free(bench);
    free(bench->units);
    free(bench->buses);
    free(bench);
}

uint64_t bench_time_us(const struct bench *bench)
{
    return bench->time_us;
}

void bench_set_time(struct bench *bench, uint64_t time_us)
{
    if (time_us > bench->time_us)
        bench->time_us = time_us;
}

void bench_catch_up(struct bench *bench)
{
    for (size_t i = 0; i < bench->island_count; i++)
        island_run(&bench->islands[i], bench->time_us);
}

void bench_step(struct bench *bench, uint64_t duration_us)
{
    bench_set_time(bench, bench->time_us + duration_us);
    bench_catch_up(bench);
}

static uint64_t next_transmission_us(const struct unit *unit)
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

size_t bench_island_count(const struct bench *bench)
{
    return bench->island_count;
}

void bench_catch_up_island(struct bench *bench, size_t island)
{
    island_run(&bench->islands[island], bench->time_us);
}

void bench_tick_island(struct bench *bench, size_t island)
{
    const struct island *group = &bench->islands[island];
    for (size_t i = 0; i < group->unit_count; i++)
        if (group->units[i]->probes)
            return;
    island_tick(&bench->islands[island], bench->time_us);
}

uint32_t bench_island_quiet_us(const struct bench *bench, size_t island)
{
    const struct island *group = &bench->islands[island];
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < group->unit_count; i++) {
        uint64_t unit_us = next_transmission_us(group->units[i]);
        next_us = unit_us < next_us ? unit_us : next_us;
    }
    for (size_t i = 0; i < group->bus_count; i++)
        if (group->buses[i]->next_event_us < next_us)
            next_us = group->buses[i]->next_event_us;

    uint64_t quiet_us = next_us > bench->time_us ? next_us - bench->time_us : 0;
    return quiet_us < FIRMWARE_QUIET_FOREVER ? (uint32_t)quiet_us : FIRMWARE_QUIET_FOREVER;
}

const struct plan *bench_plan(const struct bench *bench)
{
    return bench->plan;
}

struct unit *bench_unit(struct bench *bench, size_t index)
{
    return &bench->units[index];
}

struct bus *bench_bus(struct bench *bench, size_t index)
{
    return &bench->buses[index];
}
