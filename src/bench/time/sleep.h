/* Lets a cluster at rest skip its ticks, with the result that ticking would have had, to the bit.
 *
 * No family or component says when it is at rest; a trial shows it. Firmware, machines and
 * components are plain structs, and a cluster's ticks depend on nothing else. So they are copied,
 * and run for one cycle of the cluster. If they then equal the copy, once its clocks are moved on,
 * every later cycle will do the same, until a deadline or an input. Whole cycles are then skipped
 * by moving the clocks alone.
 *
 * Whatever else counts or settles, known to this file or not, fails the trial and keeps the whole
 * cluster awake. So does a probe, which looks at every tick. */
#pragma once

#include "bench/time/owner.h"

struct sleep {
    enum { SLEEP_AWAKE, SLEEP_ON_TRIAL, SLEEP_ASLEEP } phase;
    uint32_t pause_us;    /* before the latest trial; each failure doubles it */
    uint64_t review_us;   /* sleep_review is due before the first tick at or after this */
    uint64_t deadline_us; /* of the trial: no tick before this does anything new */
    struct forecast *forecasts;
    size_t forecast_count;
};

/* What a trial must know of a component, whose struct is its owner's `context`. Whatever it keeps
 * elsewhere must not change unless that struct, or another of its cluster, does too. */
struct component_rest {
    size_t size;

    /* Moves its clocks on. It is also given a copy, so it follows no pointer. NULL without any. */
    void (*skip)(void *context, uint32_t elapsed_us);

    /* When the passing of time alone may next change it. NULL if it never does. */
    uint64_t (*deadline_us)(const void *context);
};

void sleep_free(struct sleep *sleep);

/* Call it whenever anything but its own ticks changes a member. The cluster must have caught up,
 * or be NULL, as it is until the bench starts. */
void sleep_disturb(struct cluster *cluster);

/* Begins a trial, judges one, or wakes the cluster; and so moves `review_us` on. */
void sleep_review(struct cluster *cluster);

/* Brings a cluster that is asleep up to `until_us`, which is before its review. */
void sleep_through(struct cluster *cluster, uint64_t until_us);
