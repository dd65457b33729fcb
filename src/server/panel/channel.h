/* What a scope can record, by name:
 *
 *     PARAM            a parameter or a field, in the manual's unit
 *     sim:SIGNAL       a signal of a virtual drive's machine
 *     true:PARAM       what that reading of a virtual drive measures, in the reading's unit
 *     status:speed_rpm, status:position_rev, status:current_a     as `status` gives them */
#pragma once

#include "bench/probe.h"
#include "server/panel/hints.h"
#include "server/panel/parts.h"

struct channel {
    const char *unit;
    struct param_ref ref;      /* of a parameter, */
    double unit_per_count;     /* and its scale */
    struct gauge gauge, times; /* of a signal or a truth */
    const struct truth *truth;
    size_t status_offset; /* of a figure in struct drive_status; else 0 */
};

/* `scope` says which parameters there are. */
bool channel_find(const struct station *station, const struct param_scope *scope, const char *name,
                  struct channel *channel, struct error *error);

/* The present value, of a virtual drive. Cheap enough for every tick. */
double channel_peek(const struct channel *channel, const struct unit *unit);

/* Asks any other drive for one value of each. */
bool channels_ask(struct drive *drive, const struct channel *channels, size_t count, double *row,
                  struct error *error);
