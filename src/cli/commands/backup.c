#include "host/backup.h"

#include <stdio.h>
#include <string.h>

#include "cli/command.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    if (strcmp(arguments->words[1], "-") != 0)
        return backup_to_file(drive, arguments->words[1], error);
    struct backup backup = {0};
    struct buffer text = {0};
    bool ok = backup_take(drive, &backup, error);
    if (ok)
        backup_print(&backup, &text);
    fputs(buffer_text(&text), stdout);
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
