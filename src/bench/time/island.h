/* The clock of a bench, and its islands. An island is all that buses, wires or a load join. It runs
 * in the order of time, and catches up with the clock apart from every other. */
#pragma once

#include "bench/time/cluster.h"
#include "bench/time/directory.h"
#include "bench/time/unit.h"

/* Something that acts at times of its own, between the drives' ticks, as a bus does. */
struct timer {
    uint64_t due_us; /* or NEVER_US; `expire` must move it on */
    void (*expire)(void *context, uint64_t time_us);
    void *context;
    bool only_looks; /* so nobody need wait or wake for it */
};

struct island {
    const uint64_t *now_us; /* the clock, which the island may lag behind */
    size_t index;
    struct unit **units;
    size_t unit_count;
    struct ticker **tickers;
    size_t ticker_count;
    struct timer **timers;
    size_t timer_count;
    struct cluster **clusters;
    size_t cluster_count;
    bool never_sleeps;
    uint64_t next_tick_us; /* or its next review, if that comes first */
    uint64_t review_us;    /* no cluster's is earlier */
};

struct timeline {
    uint64_t now_us;
    struct island *islands;
    size_t island_count;
};

/* Gives every owner and cluster its island, once all joins are made. The islands then have to be
 * given what runs on them, in the order in which it is to run at one instant. */
void timeline_form_islands(struct timeline *timeline, const struct directory *directory);
void island_add_unit(struct island *island, struct unit *unit);
void island_add_ticker(struct island *island, struct ticker *ticker);
void island_add_timer(struct island *island, struct timer *timer);
void island_remove_timer(struct island *island, const struct timer *timer);

void timeline_free(struct timeline *timeline);

/* Runs it up to the clock. */
void island_catch_up(struct island *island);

/* The same, but it stops at `until_us`, and before a timer would expire. Returns when the next one
 * is due. */
uint64_t island_tick(struct island *island, uint64_t until_us);

/* Until when nothing happens on it, as all its clusters sleep; 0 if one is awake. */
uint64_t island_wake_us(const struct island *island);

/* When a drive next plans to transmit or a timer is due; NEVER_US if neither. */
uint64_t island_next_event_us(const struct island *island);
