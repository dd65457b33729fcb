/* Backups, programs and tuning. */
#include <string.h>

#include "api/handles.h"
#include "base/file.h"
#include "host/backup.h"
#include "host/jobs.h"

drivebench_result drivebench_backup(drivebench_drive *drive, const char *path)
{
    return api_result(drive->context, backup_to_file(drive->drive, path, &drive->context->error));
}

drivebench_result drivebench_restore(drivebench_drive *drive, const char *path, unsigned flags,
                                     const char **changes)
{
    struct error *error = &drive->context->error;
    struct restore_options options = {
        .dry_run = flags & DRIVEBENCH_RESTORE_DRY_RUN,
        .with_link = flags & DRIVEBENCH_RESTORE_LINK,
    };
    struct backup backup = {0};
    struct buffer lines = {0};
    bool ok = backup_load(path, &backup, error) &&
              backup_restore(drive->drive, &backup, &options, &lines, error);
    backup_free(&backup);
    return api_text_result(drive->context, ok, &lines, changes);
}

/* Compares `first`, if it could be had, with a file, and frees it. */
static drivebench_result diff(drivebench_context *context, bool ok, struct backup *first,
                              const char *path, const char **differences)
{
    struct backup second = {0};
    struct buffer lines = {0};
    ok = ok && backup_load(path, &second, &context->error);
    if (ok)
        backup_compare(first, &second, COMPARE_ALL, &lines);
    backup_free(first);
    backup_free(&second);
    return api_text_result(context, ok, &lines, differences);
}

drivebench_result drivebench_diff(drivebench_drive *drive, const char *path,
                                  const char **differences)
{
    struct backup first = {0};
    bool ok = backup_take(drive->drive, &first, &drive->context->error);
    return diff(drive->context, ok, &first, path, differences);
}

drivebench_result drivebench_diff_files(drivebench_context *context, const char *first_path,
                                        const char *second_path, const char **differences)
{
    struct backup first = {0};
    bool ok = backup_load(first_path, &first, &context->error);
    return diff(context, ok, &first, second_path, differences);
}

drivebench_result drivebench_load_program(drivebench_drive *drive, const char *source, bool save)
{
    struct error *error = &drive->context->error;
    struct buffer text = {0};
    bool ok = text_decode(source, strlen(source), &text, error) &&
              drive_load_program(drive->drive, "program", buffer_text(&text), save, error);
    buffer_free(&text);
    return api_result(drive->context, ok);
}

drivebench_result drivebench_dump_program(drivebench_drive *drive, const char **source)
{
    struct buffer code = {0};
    struct buffer text = {0};
    bool ok = drive_fetch_program(drive->drive, &code, &drive->context->error);
    if (ok)
        drive->drive->client->program->language->dump((const uint8_t *)buffer_text(&code),
                                                      code.size, &text);
    buffer_free(&code);
    return api_text_result(drive->context, ok, &text, source);
}

drivebench_result drivebench_tune(drivebench_drive *drive, const char *const *options,
                                  const char **report)
{
    struct buffer text = {0};
    bool ok = drive_tune(drive->drive, options, &text, &drive->context->error);
    return api_text_result(drive->context, ok, &text, report);
}
