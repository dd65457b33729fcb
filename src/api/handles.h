/* The inside of the library's handles. */
#pragma once

#include "bench/bench.h"
#include "drivebench/drivebench.h"
#include "host/client.h"

struct drivebench_context {
    struct error error;
    struct buffer text; /* the last text that was handed back */
    char *folder;
    struct reporter handlers;
    volatile sig_atomic_t interrupted;
};

struct drivebench_drive {
    drivebench_context *context;
    struct drive *drive;
    bool jogs;       /* closing must stop the motor */
    bool supervises; /* and no failure has ended that jog */
    uint64_t timeout_us;
};

struct drivebench_bench {
    drivebench_context *context;
    struct plan plan;
    struct bench *bench;
};

struct host_context api_host_context(drivebench_context *context);

/* The result of a call that has put any failure in the context's error. */
drivebench_result api_result(drivebench_context *context, bool ok);

/* The same, handing back `text`, which the context takes over. */
drivebench_result api_text_result(drivebench_context *context, bool ok, struct buffer *text,
                                  const char **result);

bool api_duration(double seconds, uint64_t *duration_us, struct error *error);

/* Wraps `drive`, or fails if that is NULL. */
drivebench_result api_adopt(drivebench_context *context, struct drive *drive,
                            drivebench_drive **handle);
