/* A one-shot timer on a microsecond clock that wraps. All zeros is a stopped one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The units of the objects that set these timers. */
enum { CANOPEN_INHIBIT_UNIT_US = 100, CANOPEN_MS_US = 1000 };

struct canopen_timer {
    bool running;
    uint32_t due_us;
};

/* A duration of 0 stops it, as it does in the objects that set these timers. */
static inline void canopen_timer_start(struct canopen_timer *timer, uint32_t from_us,
                                       uint32_t duration_us)
{
    *timer = (struct canopen_timer){.running = duration_us != 0, .due_us = from_us + duration_us};
}

/* The time left, or `limit_us` if that is less or the timer is stopped. */
static inline uint32_t canopen_timer_left_us(const struct canopen_timer *timer, uint32_t now_us,
                                             uint32_t limit_us)
{
    if (!timer->running)
        return limit_us;
    int32_t left_us = (int32_t)(timer->due_us - now_us);
    if (left_us < 0)
        return 0;
    return (uint32_t)left_us < limit_us ? (uint32_t)left_us : limit_us;
}

/* True once, when it has run out. */
static inline bool canopen_timer_fires(struct canopen_timer *timer, uint32_t now_us)
{
    if (!timer->running || (int32_t)(timer->due_us - now_us) > 0)
        return false;
    timer->running = false;
    return true;
}
