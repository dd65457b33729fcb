/* Recordings. */
#include "host/scope/scope.h"

#include <stdlib.h>

#include "api/handles.h"
#include "base/alloc.h"

struct drivebench_trace {
    drivebench_context *context;
    struct scope_trace trace;
};

static bool call_back(void *context, uint64_t elapsed_us, bool *enough, struct error *error)
{
    const drivebench_scope_options *options = context;
    (void)error;
    *enough = !options->meanwhile(options->user, (double)elapsed_us / 1e6);
    return true;
}

drivebench_result drivebench_scope(drivebench_drive *drive, const char *const *channels,
                                   const drivebench_scope_options *options,
                                   drivebench_trace **trace)
{
    drivebench_scope_options given = options ? *options : (drivebench_scope_options){0};
    struct scope_request request = {
        .channels = channels,
        .rows = given.samples,
        .rate_hz = given.rate_hz,
        .per_step = given.per_step,
        .pre_share = given.pre_share,
        .trigger = given.trigger,
        .early = given.early,
        .meanwhile = given.meanwhile ? call_back : NULL,
        .context = &given,
    };
    while (channels[request.channel_count])
        request.channel_count++;
    *trace = alloc_zeroed(1, sizeof **trace);
    (*trace)->context = drive->context;

    /* Not the context's error, which calls from `meanwhile` use. */
    struct error error;
    if (api_duration(given.seconds, &request.duration_us, &error) &&
        api_duration(given.timeout_s, &request.timeout_us, &error) &&
        scope_record(drive->drive, &request, &(*trace)->trace, &error))
        return DRIVEBENCH_OK;
    if (drive->jogs && error.kind != ERROR_INPUT && drivebench_stop(drive) != DRIVEBENCH_OK)
        error_append(&error, "\nthe motor may still be running, since the stop failed: %s",
                     drivebench_message(drive->context));
    drive->context->error = error;
    return api_result(drive->context, false);
}

size_t drivebench_trace_rows(const drivebench_trace *trace)
{
    return scope_row_count(&trace->trace);
}

const double *drivebench_trace_row(const drivebench_trace *trace, size_t index)
{
    return index < drivebench_trace_rows(trace) ? scope_row(&trace->trace, index) : NULL;
}

drivebench_result drivebench_trace_save(const drivebench_trace *trace, const char *path,
                                        const char *title, unsigned flags)
{
    struct scope_look look = {title, flags & DRIVEBENCH_PLOT_XY};
    return api_result(trace->context,
                      scope_save(&trace->trace, &look, path, &trace->context->error));
}

void drivebench_trace_free(drivebench_trace *trace)
{
    if (trace)
        buffer_free(&trace->trace.rows);
    free(trace);
}
