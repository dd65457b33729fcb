#include "server/panel/recording.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "server/panel/parts.h"

enum { ROWS = RECORDING_INTERVALS + 2 };

void recording_init(struct recording *recording, size_t channel_count, uint64_t window_us,
                    const struct trigger *trigger)
{
    *recording = (struct recording){
        .channel_count = channel_count,
        .window_us = window_us,
        .trigger = trigger ? *trigger : (struct trigger){0},
        .state = trigger ? RECORDING_ARMED : RECORDING_ROLLS,
        .times_us = alloc_zeroed(ROWS, sizeof *recording->times_us),
        .values = alloc_zeroed(ROWS * channel_count, sizeof *recording->values),
    };
}

void recording_free(struct recording *recording)
{
    free(recording->times_us);
    free(recording->values);
}

static double *row_at(const struct recording *recording, uint64_t number)
{
    return &recording->values[number % ROWS * recording->channel_count];
}

static bool crosses(const struct trigger *trigger, const double *before, const double *now)
{
    double from = before[trigger->channel];
    double to = now[trigger->channel];
    return trigger->falling ? from >= trigger->level && to < trigger->level
                            : from <= trigger->level && to > trigger->level;
}

void recording_add(struct recording *recording, uint64_t time_us, const double *row)
{
    if (recording->state == RECORDING_DONE)
        return;
    if (recording->state == RECORDING_ARMED && recording->count > 0 &&
        crosses(&recording->trigger, row_at(recording, recording->count - 1), row)) {
        recording->state = RECORDING_TRIGGERED;
        recording->trigger_us = time_us;
    }
    recording->times_us[recording->count % ROWS] = time_us;
    memcpy(row_at(recording, recording->count++), row, recording->channel_count * sizeof *row);

    double after_us = (1 - recording->trigger.pre) * (double)recording->window_us;
    if (recording->state == RECORDING_TRIGGERED &&
        (double)(time_us - recording->trigger_us) >= after_us)
        recording->state = RECORDING_DONE;
}

/* The first row to send: still in the ring, and no more than a window before the last. */
static uint64_t first_row(const struct recording *recording, uint64_t from)
{
    if (recording->state == RECORDING_ARMED || recording->state == RECORDING_TRIGGERED)
        return recording->count;
    uint64_t oldest = recording->count > ROWS ? recording->count - ROWS : 0;
    uint64_t first = from > oldest ? from : oldest;
    uint64_t last_us = recording->times_us[(recording->count + ROWS - 1) % ROWS];
    while (first < recording->count &&
           last_us - recording->times_us[first % ROWS] > recording->window_us)
        first++;
    return first;
}

json_t *recording_read(const struct recording *recording, uint64_t from)
{
    static const char *const states[] = {[RECORDING_ROLLS] = "rolling",
                                         [RECORDING_ARMED] = "armed",
                                         [RECORDING_TRIGGERED] = "triggered",
                                         [RECORDING_DONE] = "done"};
    uint64_t first = first_row(recording, from);
    json_t *times = json_array();
    for (uint64_t number = first; number < recording->count; number++)
        json_array_append_new(times, json_integer((json_int_t)recording->times_us[number % ROWS]));
    json_t *columns = json_array();
    for (size_t channel = 0; channel < recording->channel_count; channel++) {
        json_t *column = json_array();
        for (uint64_t number = first; number < recording->count; number++)
            json_array_append_new(column, json_measure(row_at(recording, number)[channel]));
        json_array_append_new(columns, column);
    }
    bool is_done = recording->state == RECORDING_DONE;
    uint64_t next = is_done || recording->state == RECORDING_ROLLS ? recording->count : from;
    return json_pack("{ss sI so* so so}", "state", states[recording->state], "next",
                     (json_int_t)next, "trigger_us",
                     is_done ? json_integer((json_int_t)recording->trigger_us) : NULL, "time_us",
                     times, "values", columns);
}
