/* A cluster is all that wires or a machine join. A drive that has neither is a cluster of its own.
 *
 * Its members see each other at every tick. Anything else reaches them only as a frame or as a
 * signal that is set. So a cluster is what sleeps, and it does so as a whole. */
#pragma once

#include "bench/time/sleep.h"

struct unit;

/* Something that ticks as a drive does, and that only wires and signals can see. */
struct ticker {
    uint64_t next_tick_us;
    uint32_t period_us;
    void (*tick)(void *context, uint64_t time_us);
    void *context;
    struct cluster *cluster;
};

struct cluster {
    struct sleep sleep;
    struct island *island;
    struct unit **units;
    size_t unit_count;
    struct ticker **tickers;
    size_t ticker_count;
    struct signal_owner **components;
    size_t component_count;

    uint32_t longest_period_us;
    uint32_t cycle_us; /* after which all its schedules repeat together; 0 if it can never sleep */
};

/* These put a member into the cluster of all that its owner has been joined to, so no bus may have
 * joined any yet. The order must be that of the island. */
void cluster_add_unit(struct unit *unit);
void cluster_add_component(struct signal_owner *owner);
void cluster_add_ticker(struct signal_owner *owner, struct ticker *ticker);

/* Once it has all its members. */
void cluster_start(struct cluster *cluster, struct island *island);
void cluster_destroy(struct cluster *cluster);

uint64_t cluster_next_tick_us(const struct cluster *cluster);

/* Runs the ticks that are due by `until_us`, apart from the island. None of them may transmit. */
void cluster_run(struct cluster *cluster, uint64_t until_us);

static inline bool cluster_sleeps(const struct cluster *cluster)
{
    return cluster->sleep.phase == SLEEP_ASLEEP;
}

/* Runs its next tick, if that is due by `until_us`. */
static inline void ticker_run(struct ticker *ticker, uint64_t until_us)
{
    if (ticker->next_tick_us > until_us)
        return;
    ticker->tick(ticker->context, ticker->next_tick_us);
    ticker->next_tick_us += ticker->period_us;
}
