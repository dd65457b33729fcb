#include "bench/time/cluster.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "bench/time/unit.h"
#include "bench/time/wiring.h"

enum {
    /* A cluster that is woken runs up to two cycles first, while a request waits for its reply. */
    CYCLE_MAX_TICKS = 1 << 17,
    CYCLE_MAX_US = 1 << 26,
};

static struct cluster *cluster_of(struct signal_owner *owner)
{
    struct signal_owner *root = owner_root(owner);
    if (!root->cluster)
        root->cluster = alloc_zeroed(1, sizeof *root->cluster);
    return owner->cluster = root->cluster;
}

void cluster_add_unit(struct unit *unit)
{
    struct cluster *cluster = cluster_of(&unit->owner);
    *APPEND(cluster->units, cluster->unit_count) = unit;
}

void cluster_add_component(struct signal_owner *owner)
{
    struct cluster *cluster = cluster_of(owner);
    *APPEND(cluster->components, cluster->component_count) = owner;
}

void cluster_add_ticker(struct signal_owner *owner, struct ticker *ticker)
{
    struct cluster *cluster = ticker->cluster = cluster_of(owner);
    *APPEND(cluster->tickers, cluster->ticker_count) = ticker;
}

void cluster_destroy(struct cluster *cluster)
{
    sleep_free(&cluster->sleep);
    free(cluster->units);
    free(cluster->tickers);
    free(cluster->components);
    free(cluster);
}

/* ---- Its cycle ---- */

/* The least common multiple, or 0 if either is 0 or it is too long. */
static uint32_t common_cycle_us(uint32_t a_us, uint32_t b_us)
{
    if (a_us == 0 || b_us == 0)
        return 0;
    uint64_t multiple_us = a_us;
    while (multiple_us % b_us != 0)
        multiple_us += a_us;
    return multiple_us <= CYCLE_MAX_US ? (uint32_t)multiple_us : 0;
}

static void add_schedule(struct cluster *cluster, uint32_t period_us, uint32_t cycle_us)
{
    cluster->cycle_us = common_cycle_us(cluster->cycle_us, cycle_us);
    if (period_us > cluster->longest_period_us)
        cluster->longest_period_us = period_us;
}

static bool has_restless_wire(const struct signal_owner *owner)
{
    for (size_t i = 0; i < owner->wire_count; i++)
        if (owner->wires[i].source.signal->changes_at_rest)
            return true;
    return false;
}

static bool can_ever_sleep(const struct cluster *cluster)
{
    uint64_t ticks = 0;
    for (size_t i = 0; i < cluster->component_count; i++)
        if (has_restless_wire(cluster->components[i]))
            return false;
    for (size_t i = 0; i < cluster->unit_count; i++) {
        if (has_restless_wire(&cluster->units[i]->owner))
            return false;
        ticks += cluster->cycle_us / cluster->units[i]->firmware->period_us;
    }
    return ticks <= CYCLE_MAX_TICKS;
}

void cluster_start(struct cluster *cluster, struct island *island)
{
    cluster->island = island;
    cluster->cycle_us = 1;
    for (size_t i = 0; i < cluster->unit_count; i++) {
        const struct firmware *firmware = cluster->units[i]->firmware;
        add_schedule(cluster, firmware->period_us, firmware->rest.cycle_us);
    }
    for (size_t i = 0; i < cluster->ticker_count; i++)
        add_schedule(cluster, cluster->tickers[i]->period_us, cluster->tickers[i]->period_us);
    if (!can_ever_sleep(cluster))
        cluster->cycle_us = 0;
    sleep_disturb(cluster);
}

/* ---- Its ticks ---- */

uint64_t cluster_next_tick_us(const struct cluster *cluster)
{
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < cluster->ticker_count; i++)
        next_us = earlier(next_us, cluster->tickers[i]->next_tick_us);
    for (size_t i = 0; i < cluster->unit_count; i++)
        next_us = earlier(next_us, cluster->units[i]->next_tick_us);
    return next_us;
}

void cluster_run(struct cluster *cluster, uint64_t until_us)
{
    bool is_alone = cluster->unit_count == 1 && cluster->ticker_count == 0;
    for (uint64_t time_us; (time_us = cluster_next_tick_us(cluster)) <= until_us;) {
        for (size_t i = 0; i < cluster->ticker_count; i++)
            ticker_run(cluster->tickers[i], time_us);
        for (size_t i = 0; i < cluster->unit_count; i++)
            if (cluster->units[i]->next_tick_us == time_us)
                unit_run(cluster->units[i], is_alone ? until_us : time_us);
    }
}
