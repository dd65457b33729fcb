#include "host/backup.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "cli/command.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    const char *path = arguments->words[1];
    struct backup backup = {0};
    struct buffer text = {0};
    bool ok = backup_take(drive, &backup, error);
    if (ok)
        backup_print(&backup, &text);
    if (ok && strcmp(path, "-") == 0)
        fputs(text.data, stdout);
    else if (ok)
        ok = file_replace(path, text.data, text.size, error);
    buffer_free(&text);
    backup_free(&backup);
    return ok;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command backup_command = {
    .name = "backup",
    .usage = "DRIVE FILE",
    .summary = "Write every stored parameter, table and program to an INI file",
    .details =
        "FILE may be - for standard output. If it fails, a file that exists stays as it was.",
    .example = "drivebench backup lvd@/dev/ttyUSB0 press.ini",
    .min_words = 2,
    .max_words = 2,
    .stops_gently = true,
    .run = run,
};
