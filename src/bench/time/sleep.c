#include "bench/time/sleep.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/time/island.h"

enum {
    /* A trial costs up to this many ticks, so a drive that is polled often is spared it. */
    FIRST_PAUSE_TICKS = 32,
    PAUSE_MAX_US = 500000,

    /* Well within the range of a board's clock, which wraps. */
    SLEEP_MAX_US = 1 << 30,
};

/* What one struct will hold at the end of a trial, if its cluster is at rest. */
struct forecast {
    const void *actual;
    void *expected;
    size_t size;
};

void sleep_free(struct sleep *sleep)
{
    for (size_t i = 0; i < sleep->forecast_count; i++)
        free(sleep->forecasts[i].expected);
    free(sleep->forecasts);
}

static void stay_awake(struct cluster *cluster, uint32_t pause_us)
{
    /* Any member tells the time well enough, and this is done for each byte that a drive gets. */
    uint64_t time_us =
        cluster->unit_count > 0 ? cluster->units[0]->next_tick_us : cluster_next_tick_us(cluster);
    if (cluster->sleep.phase == SLEEP_ON_TRIAL)
        sleep_free(&cluster->sleep);
    cluster->sleep = (struct sleep){SLEEP_AWAKE, pause_us, time_us + pause_us};
    cluster->island->review_us = earlier(cluster->island->review_us, cluster->sleep.review_us);
}

void sleep_disturb(struct cluster *cluster)
{
    if (cluster)
        stay_awake(cluster, FIRST_PAUSE_TICKS * cluster->longest_period_us);
}

static void try_later(struct cluster *cluster)
{
    uint32_t pause_us = 2 * cluster->sleep.pause_us;
    stay_awake(cluster, pause_us < PAUSE_MAX_US ? pause_us : PAUSE_MAX_US);
}

/* `state` is NULL without power. */
static void move_clocks(const struct unit *unit, void *state, struct machine *machine,
                        uint32_t elapsed_us)
{
    const struct firmware *firmware = unit->firmware;
    machine_skip(machine, elapsed_us / firmware->period_us, firmware->period_us);
    if (state && firmware->rest.skip)
        firmware->rest.skip(state, elapsed_us);
}

/* ---- The trial ---- */

static bool may_sleep(const struct unit *unit)
{
    const struct machine *machine = unit->machine;
    return machine->shaft.speed_rad_s == 0 && machine->current_a == 0 && !unit->probes;
}

/* The first tick at which a clock of the drive's may bring something about. */
static uint64_t unit_deadline_us(const struct unit *unit)
{
    const struct firmware *firmware = unit->firmware;
    uint64_t period_us = firmware->period_us;
    uint64_t span_us = earlier(machine_steady_steps(unit->machine) * period_us, SLEEP_MAX_US);
    if (unit->state && firmware->rest.steady_us)
        span_us = earlier(span_us, firmware->rest.steady_us(unit->state));
    return unit->next_tick_us - period_us + span_us / period_us * period_us;
}

/* 0 if a trial is of no use. */
static uint64_t find_deadline_us(const struct cluster *cluster, uint64_t start_us)
{
    if (cluster->cycle_us == 0 || cluster->island->never_sleeps)
        return 0;
    uint64_t deadline_us = start_us + SLEEP_MAX_US;
    for (size_t i = 0; i < cluster->unit_count; i++) {
        if (!may_sleep(cluster->units[i]))
            return 0;
        deadline_us = earlier(deadline_us, unit_deadline_us(cluster->units[i]));
    }
    for (size_t i = 0; i < cluster->component_count; i++) {
        const struct signal_owner *owner = cluster->components[i];
        if (owner->rest->deadline_us)
            deadline_us = earlier(deadline_us, owner->rest->deadline_us(owner->context));
    }
    return deadline_us;
}

/* Returns the copy, for the caller to move its clocks on. */
static void *add_forecast(struct sleep *sleep, const void *actual, size_t size)
{
    void *expected = memcpy(alloc_resize(NULL, 1, size), actual, size);
    *APPEND(sleep->forecasts, sleep->forecast_count) = (struct forecast){actual, expected, size};
    return expected;
}

static void make_forecasts(struct cluster *cluster)
{
    struct sleep *sleep = &cluster->sleep;
    for (size_t i = 0; i < cluster->unit_count; i++) {
        const struct unit *unit = cluster->units[i];
        size_t size = unit->firmware->state_size - unit->firmware->rest.untouched_size;
        struct machine *machine = add_forecast(sleep, unit->machine, unit->type->size);
        void *state = unit->state ? add_forecast(sleep, unit->state, size) : NULL;
        move_clocks(unit, state, machine, cluster->cycle_us);
    }
    for (size_t i = 0; i < cluster->component_count; i++) {
        const struct signal_owner *owner = cluster->components[i];
        void *component = add_forecast(sleep, owner->context, owner->rest->size);
        if (owner->rest->skip)
            owner->rest->skip(component, cluster->cycle_us);
    }
}

static void begin_trial(struct cluster *cluster)
{
    struct sleep *sleep = &cluster->sleep;
    uint64_t start_us = cluster_next_tick_us(cluster);
    sleep->deadline_us = find_deadline_us(cluster, start_us);

    /* There must be time for the trial, for a cycle to skip, and for the last. */
    if (sleep->deadline_us <= start_us + 3 * (uint64_t)cluster->cycle_us) {
        try_later(cluster);
        return;
    }
    sleep->phase = SLEEP_ON_TRIAL;
    sleep->review_us = start_us + cluster->cycle_us;
    make_forecasts(cluster);
}

static void judge_trial(struct cluster *cluster)
{
    struct sleep *sleep = &cluster->sleep;
    for (size_t i = 0; i < sleep->forecast_count; i++) {
        const struct forecast *forecast = &sleep->forecasts[i];
        if (memcmp(forecast->expected, forecast->actual, forecast->size) != 0) {
            try_later(cluster);
            return;
        }
    }
    sleep_free(sleep);
    *sleep = (struct sleep){SLEEP_ASLEEP, .review_us = sleep->deadline_us};
}

/* ---- Asleep ---- */

static void skip(struct cluster *cluster, uint32_t elapsed_us)
{
    for (size_t i = 0; i < cluster->unit_count; i++) {
        struct unit *unit = cluster->units[i];
        move_clocks(unit, unit->state, unit->machine, elapsed_us);
        unit->next_tick_us += elapsed_us;
    }
    for (size_t i = 0; i < cluster->component_count; i++) {
        const struct signal_owner *owner = cluster->components[i];
        if (owner->rest->skip)
            owner->rest->skip(owner->context, elapsed_us);
    }
}

/* The last whole cycle is ticked, which shows a blinking LED as it then is. */
void sleep_through(struct cluster *cluster, uint64_t until_us)
{
    uint32_t cycle_us = cluster->cycle_us;
    uint64_t next_us = cluster_next_tick_us(cluster);
    if (until_us >= next_us + 2 * (uint64_t)cycle_us)
        skip(cluster, (uint32_t)((until_us - next_us) / cycle_us - 1) * cycle_us);
    cluster_run(cluster, until_us);
}

static void wake_for_deadline(struct cluster *cluster)
{
    sleep_through(cluster, cluster->sleep.review_us - 1);
    stay_awake(cluster, 4 * cluster->longest_period_us); /* until it has been met */
}

void sleep_review(struct cluster *cluster)
{
    if (cluster->sleep.phase == SLEEP_AWAKE)
        begin_trial(cluster);
    else if (cluster->sleep.phase == SLEEP_ON_TRIAL)
        judge_trial(cluster);
    else
        wake_for_deadline(cluster);
}
