/* Groups the drives that can affect each other, and runs each group in the order of time. */
#include <stdlib.h>

#include "base/alloc.h"
#include "bench/parts.h"

/* Union-find over the drives, with the buses numbered after them. */
static size_t root_of(size_t *parent, size_t node)
{
    while (parent[node] != node)
        node = parent[node] = parent[parent[node]];
    return node;
}

static void join(size_t *parent, size_t a, size_t b)
{
    size_t root = root_of(parent, a);
    parent[root] = root_of(parent, b);
}

static size_t *find_groups(const struct bench *bench)
{
    size_t drives = bench->plan->drive_count;
    size_t *parent = alloc_zeroed(drives + bench->plan->bus_count, sizeof *parent);
    for (size_t i = 0; i < drives + bench->plan->bus_count; i++)
        parent[i] = i;
    for (size_t i = 0; i < drives; i++) {
        const struct unit *unit = &bench->units[i];
        for (enum port_kind kind = 0; kind < PORT_KINDS; kind++)
            if (unit->bus[kind])
                join(parent, i, drives + (size_t)(unit->bus[kind] - bench->buses));
        for (size_t t = 0; t < unit->tie_count; t++)
            join(parent, i, (size_t)(unit->ties[t].source.unit - bench->units));
    }
    return parent;
}

void islands_form(struct bench *bench)
{
    size_t drives = bench->plan->drive_count;
    size_t nodes = drives + bench->plan->bus_count;
    size_t *parent = find_groups(bench);
    size_t *number = alloc_zeroed(nodes, sizeof *number);
    for (size_t i = 0; i < nodes; i++)
        if (root_of(parent, i) == i)
            number[i] = bench->island_count++;

    bench->islands = alloc_zeroed(bench->island_count, sizeof *bench->islands);
    for (size_t i = 0; i < nodes; i++) {
        struct island *island = &bench->islands[number[root_of(parent, i)]];
        if (i < drives) {
            *APPEND(island->units, island->unit_count) = &bench->units[i];
            bench->units[i].island = island;
        } else {
            *APPEND(island->buses, island->bus_count) = &bench->buses[i - drives];
            bench->buses[i - drives].island = island;
        }
    }
    free(number);
    free(parent);
}

void islands_free(struct bench *bench)
{
    for (size_t i = 0; i < bench->island_count; i++) {
        free(bench->islands[i].units);
        free(bench->islands[i].buses);
    }
    free(bench->islands);
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t next_bus_event_us(const struct island *island)
{
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < island->bus_count; i++)
        next_us = earlier(next_us, island->buses[i]->next_event_us);
    return next_us;
}

static void run_units(struct island *island, uint64_t until_us)
{
    island->next_tick_us = NEVER_US;
    for (size_t i = 0; i < island->unit_count; i++) {
        struct unit *unit = island->units[i];
        if (unit->next_tick_us <= until_us)
            unit_run(unit, until_us);
        island->next_tick_us = earlier(island->next_tick_us, unit->next_tick_us);
    }
}

/* At one instant, drives tick before buses move. */
uint64_t island_tick(struct island *island, uint64_t until_us)
{
    for (;;) {
        uint64_t event_us = next_bus_event_us(island);
        uint64_t horizon_us = earlier(event_us, until_us);
        if (island->next_tick_us > horizon_us)
            return event_us;

        /* A drive alone waits for no other, and runs on until it has something to say. */
        run_units(island, island->unit_count == 1 ? horizon_us : island->next_tick_us);
    }
}

void island_run(struct island *island, uint64_t until_us)
{
    for (uint64_t event_us; (event_us = island_tick(island, until_us)) <= until_us;)
        for (size_t i = 0; i < island->bus_count; i++)
            if (island->buses[i]->next_event_us == event_us)
                bus_carry(island->buses[i], event_us);
}
