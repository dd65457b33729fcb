/* Listens to traffic as it happens, and hands it over as frames in words. It sends nothing. */
#pragma once

#include "host/transcript.h"

struct trace_options {
    void (*ready)(void *context); /* from now on nothing is missed */
    bool (*take)(void *context, const struct line_info *line, const struct frame *frame);
    void *context;
    uint64_t duration_us; /* on the wall clock */
};

/* Both go on until the time is up, the user interrupts, or `take` returns false. If the context has
 * a capture, the frames go there too. */

/* The bus called `name` on the running bench, those of the drive called so, or with NULL all. It
 * also ends when the bench does. */
bool trace_bench(const char *name, const struct trace_options *options,
                 const struct host_context *context, struct error *error);

/* A CAN bus, or a serial port that hears a line. `place` is FAMILY@PORT[,key=value...]. */
bool trace_port(const char *place, const struct trace_options *options,
                const struct host_context *context, struct error *error);
