#include "server/clock.h"

#include <errno.h>
#include <math.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>

#include "base/alloc.h"
#include "server/second_thread.h"
#include "server/watch.h"

enum {
    NS_PER_US = 1000,
    NS_PER_S = 1000000000,

    /* The wall time that one slice of simulation aims for. */
    SLICE_NS = 250000,

    /* The simulated time that an island is run for at once. These are powers of two, so that
     * islands fall due together, and an idle server wakes seldom. */
    STRIDE_MIN_US = 1 << 10,
    STRIDE_REAL_US = 1 << 15,
    STRIDE_MAX_US = 1 << 20,

    /* On a machine that cannot keep up, the clock waits for the drives once it is this far ahead,
     * and it gives up making good a delay of more than DEBT_MAX_S of wall time. */
    LEAD_MAX_US = 250000,
    DEBT_MAX_S = 2,

    /* Two threads look at the wall after each such piece of a stride, so that neither has to wait
     * long for the other at the end of a slice. */
    PIECE_US = 1 << 13,

    /* With fewer islands, waking a second thread costs about what it saves. */
    SHARED_ISLANDS_MIN = 64,
};

#define NEVER UINT64_MAX

struct pace {
    uint64_t due_us;
    uint32_t stride_us;
    uint64_t took_ns;  /* for the stride so far */
    bool is_cut_short; /* by the end of a shared slice */
};

struct clock {
    struct watch timer;
    struct bench *bench;
    struct clock_rate rate;
    uint64_t origin_ns, origin_us; /* one instant, on the wall and on the bench */

    struct pace *islands;
    size_t island_count;
    size_t next_island;
    uint64_t due_us; /* no island or alarm is due before this */
    LIST_HEAD(, alarm) alarms;
    bool has_work_left; /* after the last slice */
    uint64_t yield_ns;  /* the wall time from which it may give way again */

    uint32_t stride_us;                  /* for the bench as a whole */
    struct second_thread *second_thread; /* or NULL */
};

/* ---- The wall ---- */

static bool follows_wall(const struct clock *clock)
{
    return clock->rate.factor > 0 && !isinf(clock->rate.factor);
}

static void anchor(struct clock *clock)
{
    clock->origin_ns = uv_hrtime();
    clock->origin_us = bench_time_us(clock->bench);
}

void clock_sync(struct clock *clock)
{
    if (!follows_wall(clock))
        return;
    double passed_us = (double)(uv_hrtime() - clock->origin_ns) / NS_PER_US * clock->rate.factor;
    uint64_t now_us = clock->origin_us + (uint64_t)passed_us;
    uint64_t limit_us = clock->due_us + LEAD_MAX_US;
    bench_set_time(clock->bench, earlier(now_us, limit_us));
    if (now_us > limit_us && (double)(now_us - limit_us) > DEBT_MAX_S * 1e6 * clock->rate.factor)
        anchor(clock);
}

/* ---- The timer ---- */

/* Setting it also forgets that it has expired. 0 stops it. */
static void wake_at(struct clock *clock, uint64_t wall_ns)
{
    struct itimerspec when = {
        .it_value = {(time_t)(wall_ns / NS_PER_S), (long)(wall_ns % NS_PER_S)}};
    timerfd_settime(clock->timer.fd, TFD_TIMER_ABSTIME, &when, NULL);
}

static void wake_when_due(struct clock *clock)
{
    uint64_t span_us = clock->due_us > clock->origin_us ? clock->due_us - clock->origin_us : 0;
    wake_at(clock,
            clock->origin_ns + (uint64_t)((double)(span_us + 1) * NS_PER_US / clock->rate.factor));
}

static void bring_forward(struct clock *clock, uint64_t due_us)
{
    if (follows_wall(clock) && due_us < clock->due_us) {
        clock->due_us = due_us;
        wake_when_due(clock);
    }
}

/* ---- Alarms ---- */

void clock_clear_alarm(struct alarm *alarm)
{
    if (alarm->is_set)
        LIST_REMOVE(alarm, link);
    alarm->is_set = false;
}

void clock_set_alarm(struct clock *clock, struct alarm *alarm, uint64_t time_us)
{
    clock_clear_alarm(alarm);
    alarm->is_set = true;
    alarm->time_us = time_us;
    LIST_INSERT_HEAD(&clock->alarms, alarm, link);
    bring_forward(clock, time_us);
}

void clock_rewind_alarms(struct clock *clock)
{
    for (struct alarm *alarm = LIST_FIRST(&clock->alarms); alarm; alarm = LIST_NEXT(alarm, link))
        alarm->time_us -= earlier(alarm->time_us, bench_time_us(clock->bench));
}

static struct alarm *first_alarm(const struct clock *clock)
{
    struct alarm *first = LIST_FIRST(&clock->alarms);
    for (struct alarm *alarm = first; alarm; alarm = LIST_NEXT(alarm, link))
        if (alarm->time_us < first->time_us)
            first = alarm;
    return first;
}

uint64_t clock_first_alarm_us(const struct clock *clock)
{
    const struct alarm *first = first_alarm(clock);
    return first ? first->time_us : NEVER;
}

static void ring_alarms(struct clock *clock)
{
    for (uint64_t now_us = bench_time_us(clock->bench); clock_first_alarm_us(clock) <= now_us;) {
        struct alarm *alarm = first_alarm(clock);
        clock_clear_alarm(alarm);
        alarm->ring(alarm);
    }
}

/* ---- Running the drives ---- */

static uint32_t next_stride_us(uint32_t stride_us, uint64_t took_ns, double longest_us)
{
    if (took_ns > SLICE_NS || stride_us > longest_us)
        return stride_us > STRIDE_MIN_US ? stride_us / 2 : stride_us;
    bool has_room =
        took_ns < SLICE_NS / 3 && stride_us < STRIDE_MAX_US && 2.0 * stride_us <= longest_us;
    return has_room ? stride_us * 2 : stride_us;
}

/* The islands from `next_island` on, which two threads take one at a time. */
struct sweep {
    struct clock *clock;
    uint64_t end_ns;
    atomic_size_t taken;
};

/* Such an island is left behind the clock, and catches up when it is next touched. */
static bool sleeps(const struct clock *clock, size_t island)
{
    return bench_island_wake_us(clock->bench, island) > bench_time_us(clock->bench);
}

static void tick_all_islands(void *context)
{
    struct sweep *sweep = context;
    for (size_t island; (island = sweep->taken++) < sweep->clock->island_count;)
        if (!sleeps(sweep->clock, island))
            bench_tick_island(sweep->clock->bench, island, UINT32_MAX);
}

static void tick_due_islands(void *context)
{
    struct sweep *sweep = context;
    const struct clock *clock = sweep->clock;
    uint64_t wall_ns = uv_hrtime();
    for (size_t n; wall_ns < sweep->end_ns && (n = sweep->taken++) < clock->island_count;) {
        size_t island = (clock->next_island + n) % clock->island_count;
        struct pace *pace = &clock->islands[island];
        if (pace->due_us > bench_time_us(clock->bench))
            continue;
        uint64_t start_ns = wall_ns;
        do {
            pace->is_cut_short = !bench_tick_island(clock->bench, island, PIECE_US);
            wall_ns = uv_hrtime();
        } while (pace->is_cut_short && wall_ns < sweep->end_ns);
        pace->took_ns += wall_ns - start_ns;
    }
}

void clock_run_slice(struct clock *clock, uint64_t until_us)
{
    uint64_t now_us = bench_time_us(clock->bench);
    uint64_t end_us =
        earlier(earlier(until_us, now_us + clock->stride_us), clock_first_alarm_us(clock));
    bool is_whole = end_us == now_us + clock->stride_us;
    uint64_t start_ns = is_whole ? uv_hrtime() : 0;
    bench_set_time(clock->bench, end_us);
    if (clock->second_thread && end_us >= now_us + STRIDE_MIN_US / 2)
        second_thread_share(clock->second_thread, tick_all_islands, &(struct sweep){clock});
    for (size_t i = 0; i < clock->island_count; i++)
        if (!sleeps(clock, i))
            bench_catch_up_island(clock->bench, i);
    if (is_whole)
        clock->stride_us = next_stride_us(clock->stride_us, uv_hrtime() - start_ns, STRIDE_MAX_US);
    ring_alarms(clock);
}

/* At the end of its stride, or of the one in which it wakes; or for a planned transmission. */
static uint64_t next_due_us(const struct clock *clock, size_t island)
{
    uint64_t now_us = bench_time_us(clock->bench);
    uint64_t wake_us = earlier(bench_island_wake_us(clock->bench, island), now_us + UINT32_MAX);
    uint32_t stride_us = clock->islands[island].stride_us;
    uint32_t quiet_us = bench_island_quiet_us(clock->bench, island);
    return earlier(((wake_us > now_us ? wake_us : now_us) / stride_us + 1) * stride_us,
                   now_us + (quiet_us > 0 ? quiet_us : 1));
}

void clock_replan(struct clock *clock, const struct bus *bus)
{
    size_t first = bus ? bus_island(bus) : 0;
    size_t end = bus ? first + 1 : clock->island_count;
    for (size_t i = first; i < end && follows_wall(clock); i++) {
        struct pace *pace = &clock->islands[i];
        pace->due_us = earlier(pace->due_us, next_due_us(clock, i));
        bring_forward(clock, pace->due_us);
    }
}

/* Returns the wall time after it. */
static uint64_t end_stride(struct clock *clock, size_t island, uint64_t start_ns)
{
    struct pace *pace = &clock->islands[island];
    bench_catch_up_island(clock->bench, island);
    uint64_t wall_ns = uv_hrtime();
    pace->stride_us = next_stride_us(pace->stride_us, pace->took_ns + wall_ns - start_ns,
                                     STRIDE_REAL_US * clock->rate.factor);
    pace->took_ns = 0;
    pace->due_us = next_due_us(clock, island);
    return wall_ns;
}

/* Takes the islands in turn from where the last slice ended, so that none is starved. */
static void run_slice_alone(struct clock *clock)
{
    uint64_t wall_ns = uv_hrtime();
    uint64_t end_ns = wall_ns + SLICE_NS;
    for (size_t n = 0; n < clock->island_count && wall_ns < end_ns; n++) {
        size_t island = clock->next_island;
        clock->next_island = (island + 1) % clock->island_count;
        if (clock->islands[island].due_us <= bench_time_us(clock->bench))
            wall_ns = end_stride(clock, island, wall_ns);
    }
}

/* The next slice begins with the first island that this one has cut short. */
static void run_slice_shared(struct clock *clock)
{
    struct sweep sweep = {clock, uv_hrtime() + SLICE_NS};
    second_thread_share(clock->second_thread, tick_due_islands, &sweep);
    size_t first = clock->next_island;
    bool all_done = true;
    for (size_t n = 0; n < sweep.taken && n < clock->island_count; n++) {
        size_t island = (first + n) % clock->island_count;
        const struct pace *pace = &clock->islands[island];
        bool is_due = pace->due_us <= bench_time_us(clock->bench);
        if (is_due && pace->is_cut_short)
            all_done = false;
        else if (is_due)
            end_stride(clock, island, uv_hrtime());
        if (all_done)
            clock->next_island = (island + 1) % clock->island_count;
    }
}

/* The second core is left to the clients until one alone is half a stride late, or so late that the
 * clock waits for it. */
static bool needs_help(const struct clock *clock)
{
    uint64_t late_us = earlier((uint64_t)(STRIDE_REAL_US * clock->rate.factor / 2), LEAD_MAX_US);
    return clock->second_thread && bench_time_us(clock->bench) >= clock->due_us + late_us;
}

/* Linux tends to queue a client, or the worker that carries a terminal's bytes, on the loop's core.
 * A busy loop would keep it waiting for milliseconds. If what takes the core holds on to it, the
 * loop gives way less often, and so loses a fifth of its time at most. */
static void give_way(struct clock *clock)
{
    uint64_t start_ns = uv_hrtime();
    if (start_ns < clock->yield_ns)
        return;
    sched_yield();
    uint64_t took_ns = uv_hrtime() - start_ns;
    clock->yield_ns = took_ns > SLICE_NS ? start_ns + 5 * took_ns : 0;
}

static void follow_wall(struct clock *clock)
{
    if (clock->has_work_left)
        give_way(clock);
    clock_sync(clock);
    ring_alarms(clock);
    if (needs_help(clock))
        run_slice_shared(clock);
    else
        run_slice_alone(clock);
    clock->due_us =
        earlier(clock_first_alarm_us(clock), bench_time_us(clock->bench) + STRIDE_MAX_US);
    for (size_t i = 0; i < clock->island_count; i++)
        clock->due_us = earlier(clock->due_us, clock->islands[i].due_us);

    /* With work left the timer stays expired, which saves a large bench thousands of calls. */
    clock->has_work_left = clock->due_us <= bench_time_us(clock->bench);
    if (!clock->has_work_left)
        wake_when_due(clock);
}

/* At full speed the timer is left expired, so this is called on every turn of the loop. */
static void on_timer(struct watch *watch, int events)
{
    (void)events;
    struct clock *clock = (struct clock *)watch;
    if (follows_wall(clock))
        follow_wall(clock);
    else if (clock->rate.factor > 0)
        clock_run_slice(clock, NEVER);
}

/* ---- Life ---- */

void clock_set_rate(struct clock *clock, struct clock_rate rate)
{
    if (rate.factor == clock->rate.factor)
        return;

    /* On the other clocks only a drive that sleeps is ever behind. */
    clock_sync(clock);
    clock->rate = rate;
    bench_catch_up(clock->bench);
    anchor(clock);
    clock->due_us = clock->origin_us;
    for (size_t i = 0; i < clock->island_count; i++)
        clock->islands[i].due_us = clock->origin_us;
    wake_at(clock, rate.factor > 0 ? clock->origin_ns : 0);
    ring_alarms(clock);
}

struct clock_rate clock_get_rate(const struct clock *clock)
{
    return clock->rate;
}

static void release(struct watch *watch)
{
    struct clock *clock = (struct clock *)watch;
    second_thread_destroy(clock->second_thread);
    free(clock->islands);
}

struct clock *clock_create(struct server *server, struct error *error)
{
    static const struct watch_ops ops = {.ready = on_timer, .release = release};
    int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (fd < 0) {
        error_set(error, ERROR_INPUT, "cannot make a timer: %s", strerror(errno));
        return NULL;
    }
    struct clock *clock = watch_create(sizeof *clock, &ops, server, fd);
    clock->bench = server->bench;
    clock->stride_us = STRIDE_MIN_US;
    clock->island_count = bench_island_count(server->bench);
    clock->islands = alloc_zeroed(clock->island_count, sizeof *clock->islands);
    for (size_t i = 0; i < clock->island_count; i++)
        clock->islands[i].stride_us = STRIDE_MIN_US;
    if (clock->island_count >= SHARED_ISLANDS_MIN)
        clock->second_thread = second_thread_create();
    return clock;
}
