#include "bench/time/island.h"

#include <stdlib.h>

#include "base/alloc.h"

static void adopt(struct island *island, struct signal_owner *owner)
{
    owner->island = island;
    if (owner->cluster && !owner->cluster->island) {
        *APPEND(island->clusters, island->cluster_count) = owner->cluster;
        cluster_start(owner->cluster, island);
    }
}

void timeline_form_islands(struct timeline *timeline, const struct directory *directory)
{
    size_t count = 0;
    for (size_t i = 0; i < directory->count; i++)
        count += owner_root(directory->owners[i]) == directory->owners[i];
    timeline->islands = alloc_zeroed(count, sizeof *timeline->islands);

    for (size_t i = 0; i < directory->count; i++) {
        struct signal_owner *root = owner_root(directory->owners[i]);
        if (!root->island) {
            size_t index = timeline->island_count++;
            root->island = &timeline->islands[index];
            *root->island = (struct island){&timeline->now_us, index};
        }
        adopt(root->island, directory->owners[i]);
    }
}

void island_add_unit(struct island *island, struct unit *unit)
{
    *APPEND(island->units, island->unit_count) = unit;
}

void island_add_ticker(struct island *island, struct ticker *ticker)
{
    *APPEND(island->tickers, island->ticker_count) = ticker;
}

void island_add_timer(struct island *island, struct timer *timer)
{
    *APPEND(island->timers, island->timer_count) = timer;
}

void island_remove_timer(struct island *island, const struct timer *timer)
{
    size_t kept = 0;
    for (size_t i = 0; i < island->timer_count; i++)
        if (island->timers[i] != timer)
            island->timers[kept++] = island->timers[i];
    island->timer_count = kept;
}

void timeline_free(struct timeline *timeline)
{
    for (size_t i = 0; i < timeline->island_count; i++) {
        struct island *island = &timeline->islands[i];
        for (size_t n = 0; n < island->cluster_count; n++)
            cluster_destroy(island->clusters[n]);
        free(island->clusters);
        free(island->units);
        free(island->tickers);
        free(island->timers);
    }
    free(timeline->islands);
}

static uint64_t next_timer_us(const struct island *island)
{
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < island->timer_count; i++)
        next_us = earlier(next_us, island->timers[i]->due_us);
    return next_us;
}

static void review_clusters(struct island *island)
{
    island->review_us = NEVER_US;
    for (size_t i = 0; i < island->cluster_count; i++) {
        struct cluster *cluster = island->clusters[i];
        if (cluster->sleep.review_us <= island->next_tick_us)
            sleep_review(cluster);
        island->review_us = earlier(island->review_us, cluster->sleep.review_us);
    }
}

static void run_awake(struct island *island, uint64_t until_us)
{
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < island->ticker_count; i++) {
        struct ticker *ticker = island->tickers[i];
        if (cluster_sleeps(ticker->cluster))
            continue;
        ticker_run(ticker, until_us);
        next_us = earlier(next_us, ticker->next_tick_us);
    }
    for (size_t i = 0; i < island->unit_count; i++) {
        struct unit *unit = island->units[i];
        if (cluster_sleeps(unit->owner.cluster))
            continue;
        if (unit->next_tick_us <= until_us)
            unit_run(unit, until_us);
        next_us = earlier(next_us, unit->next_tick_us);
    }
    island->next_tick_us = earlier(next_us, island->review_us);
}

/* Clusters that sleep have been left behind. Whoever gets the island next may wake any of them. */
static void run_sleepers(struct island *island, uint64_t until_us)
{
    for (size_t i = 0; i < island->cluster_count; i++) {
        struct cluster *cluster = island->clusters[i];
        if (!cluster_sleeps(cluster))
            continue;
        sleep_through(cluster, until_us);
        island->next_tick_us = earlier(island->next_tick_us, cluster_next_tick_us(cluster));
    }
}

/* At one instant, reviews go first, then tickers, then drives, and then timers expire. */
uint64_t island_tick(struct island *island, uint64_t until_us)
{
    for (bool has_run = false;; has_run = true) {
        uint64_t due_us = next_timer_us(island);
        uint64_t horizon_us = earlier(due_us, until_us);
        if (island->next_tick_us > horizon_us) {
            if (has_run)
                run_sleepers(island, horizon_us);
            return due_us;
        }

        if (island->review_us <= island->next_tick_us)
            review_clusters(island);

        /* A drive alone waits for no other, and runs on until it has something to say. */
        bool is_alone = island->unit_count == 1 && island->ticker_count == 0;
        run_awake(island,
                  is_alone ? earlier(horizon_us, island->review_us - 1) : island->next_tick_us);
    }
}

void island_catch_up(struct island *island)
{
    for (uint64_t due_us; (due_us = island_tick(island, *island->now_us)) <= *island->now_us;)
        for (size_t i = 0; i < island->timer_count; i++)
            if (island->timers[i]->due_us == due_us)
                island->timers[i]->expire(island->timers[i]->context, due_us);
}

uint64_t island_wake_us(const struct island *island)
{
    uint64_t wake_us = next_timer_us(island);
    for (size_t i = 0; i < island->cluster_count && wake_us > 0; i++) {
        const struct cluster *cluster = island->clusters[i];
        wake_us = cluster_sleeps(cluster) ? earlier(wake_us, cluster->sleep.review_us) : 0;
    }
    return wake_us;
}

uint64_t island_next_event_us(const struct island *island)
{
    uint64_t next_us = NEVER_US;
    for (size_t i = 0; i < island->timer_count; i++)
        if (!island->timers[i]->only_looks)
            next_us = earlier(next_us, island->timers[i]->due_us);
    for (size_t i = 0; i < island->unit_count; i++)
        next_us = earlier(next_us, unit_next_transmission_us(island->units[i]));
    return next_us;
}
