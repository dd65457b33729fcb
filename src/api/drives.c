/* Finding and opening drives, their identity and their parameters. */
#include <stdlib.h>

#include "api/handles.h"
#include "base/alloc.h"
#include "base/parse.h"
#include "host/describe.h"
#include "host/scan.h"
#include "host/values.h"

drivebench_result api_adopt(drivebench_context *context, struct drive *drive,
                            drivebench_drive **handle)
{
    *handle = NULL;
    if (drive) {
        *handle = alloc_zeroed(1, sizeof **handle);
        **handle = (drivebench_drive){context, drive};
        drive->context.folder = NULL; /* it has done its job, and may be freed before the drive */
    }
    return api_result(context, drive);
}

drivebench_result drivebench_open(drivebench_context *context, const char *name,
                                  drivebench_drive **drive)
{
    struct host_context host = api_host_context(context);
    return api_adopt(context, drive_open(name, &host, &context->error), drive);
}

drivebench_result drivebench_close(drivebench_drive *drive)
{
    if (!drive)
        return DRIVEBENCH_OK;
    drivebench_result result = drive->jogs ? drivebench_stop(drive) : DRIVEBENCH_OK;
    drive_close(drive->drive);
    free(drive);
    return result;
}

drivebench_result drivebench_scan(drivebench_context *context, const char *port, const char *family,
                                  const char **names)
{
    struct host_context host = api_host_context(context);
    struct scan_options options = {.client = family ? client_find(family, &context->error) : NULL};
    struct scan_finds finds = {0};
    struct buffer text = {0};
    bool ok =
        (!family || options.client) && scan_port(port, &options, &host, &finds, &context->error);
    for (size_t i = 0; i < finds.count; i++)
        buffer_format(&text, "%s\n", finds.items[i].name);
    free(finds.items);
    return api_text_result(context, ok, &text, names);
}

drivebench_result drivebench_model(drivebench_drive *drive, const char **model)
{
    bool ok = drive_identify(drive->drive, &drive->context->error);
    if (model)
        *model = ok ? drive_model(drive->drive)->name : "";
    return api_result(drive->context, ok);
}

drivebench_result drivebench_info(drivebench_drive *drive, const char **text)
{
    struct facts facts;
    struct buffer lines = {0};
    bool ok = drive_info(drive->drive, &facts, &drive->context->error);
    for (size_t i = 0; ok && i < facts.count; i++)
        buffer_format(&lines, "%s: %s\n", facts.items[i].label, facts.items[i].text);
    return api_text_result(drive->context, ok, &lines, text);
}

drivebench_result drivebench_get_status(drivebench_drive *drive, drivebench_status *status)
{
    _Static_assert((int)DRIVEBENCH_FAULT == DRIVE_FAULT, "the states are in the same order");
    struct drive_status now;
    struct buffer faults = {0};
    bool ok = drive_status(drive->drive, &now, &drive->context->error);
    for (size_t i = 0; i < now.faults.count; i++)
        buffer_format(&faults, "%s\n", now.faults.items[i].text);
    *status = (drivebench_status){(drivebench_state)now.state, now.speed_rpm, now.position_rev,
                                  now.current_a};
    return api_text_result(drive->context, ok, &faults, &status->faults);
}

drivebench_result drivebench_read(drivebench_drive *drive, const char *name, double *value)
{
    struct error *error = &drive->context->error;
    struct param_ref ref;
    int64_t counts;
    bool ok = drive_lookup(drive->drive, name, &ref, error) &&
              drive_read(drive->drive, &ref, &counts, error);
    if (ok)
        *value = param_to_unit(&ref, counts);
    return api_result(drive->context, ok);
}

drivebench_result drivebench_read_raw(drivebench_drive *drive, const char *name, int64_t *counts)
{
    return api_result(drive->context,
                      drive_get(drive->drive, name, counts, &drive->context->error));
}

drivebench_result drivebench_read_text(drivebench_drive *drive, const char *name, const char **text)
{
    struct error *error = &drive->context->error;
    struct reading reading;
    struct buffer value = {0};
    bool ok = drive_lookup(drive->drive, name, &reading.ref, error) &&
              reading_take(drive->drive, &reading, false, error);
    buffer_format(&value, "%s", ok ? reading.text : "");
    return api_text_result(drive->context, ok, &value, text);
}

static drivebench_result assign(drivebench_drive *drive, const char *name, double value, bool raw)
{
    const int every_digit = 17;
    char *word = alloc_format("%s=%s", name, format_number(value, every_digit).text);
    bool ok = drive_assign(drive->drive, (const char *[]){word}, 1, raw, &drive->context->error);
    free(word);
    return api_result(drive->context, ok);
}

drivebench_result drivebench_write(drivebench_drive *drive, const char *name, double value)
{
    return assign(drive, name, value, false);
}

drivebench_result drivebench_write_raw(drivebench_drive *drive, const char *name, int64_t counts)
{
    return assign(drive, name, (double)counts, true);
}

drivebench_result drivebench_describe(drivebench_drive *drive, const char *name, const char **text)
{
    struct param_ref ref;
    struct buffer lines = {0};
    bool ok = drive_lookup(drive->drive, name, &ref, &drive->context->error);
    if (ok)
        describe_param(drive->drive->client->family, &ref, &lines);
    return api_text_result(drive->context, ok, &lines, text);
}

drivebench_result drivebench_save(drivebench_drive *drive)
{
    return api_result(drive->context, drive_save(drive->drive, &drive->context->error));
}
