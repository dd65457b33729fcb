/* A scope's memory: the latest rows of samples, and a trigger that freezes them. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* Rows come no closer than a window divided by RECORDING_INTERVALS, so the ring holds a window. */
enum { RECORDING_CHANNELS_MAX = 20, RECORDING_INTERVALS = 4000 };

struct trigger {
    size_t channel;
    double level;
    bool falling;
    double pre; /* the share of the window that lies before it */
};

enum recording_state { RECORDING_ROLLS, RECORDING_ARMED, RECORDING_TRIGGERED, RECORDING_DONE };

struct recording {
    size_t channel_count;
    uint64_t window_us;
    struct trigger trigger;
    enum recording_state state;
    uint64_t trigger_us;

    uint64_t count; /* of all the rows there have been */
    uint64_t *times_us;
    double *values;
};

/* `trigger` may be NULL. */
void recording_init(struct recording *recording, size_t channel_count, uint64_t window_us,
                    const struct trigger *trigger);
void recording_free(struct recording *recording);

/* NaN stands for no value. */
void recording_add(struct recording *recording, uint64_t time_us, const double *row);

/* The state, and the rows numbered `from` and later. With a trigger, rows come once all are in. */
json_t *recording_read(const struct recording *recording, uint64_t from);
