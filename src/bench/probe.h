/* Watches a virtual drive at its control rate, as a debugger's trace port would. */
#pragma once

#include "bench/bench.h"

/* `sample` is called after each of the drive's ticks. It only looks, through the functions below.
 */
struct probe {
    void (*sample)(void *context, uint64_t time_us);
    void *context;
    struct probe *next;
};

/* First brings the drive up to the clock. */
void probe_attach(struct bench *bench, struct unit *unit, struct probe *probe);
void probe_detach(struct unit *unit, struct probe *probe);

uint32_t unit_period_us(const struct unit *unit);

/* The value that a parameter has inside the drive. False while that has no power. */
bool unit_peek(const struct unit *unit, const struct param *param, int64_t *value);

/* A signal, found once, for signal_number to read at any time. */
struct gauge {
    const struct signal *signal;
    const void *owner;
};

/* `name` is NAME.SIGNAL. */
bool gauge_find(struct bench *bench, const char *name, struct gauge *gauge, struct error *error);
