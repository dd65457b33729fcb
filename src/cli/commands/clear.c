#include "cli/command.h"
#include "host/axis.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    (void)arguments;
    return axis_clear(drive, error);
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command clear_command = {
    .name = "clear",
    .usage = "DRIVE",
    .summary = "Clear a drive's faults, without starting its motor",
    .example = "drivebench clear rs4345@/dev/ttyUSB0",
    .min_words = 1,
    .max_words = 1,
    .stops_gently = true,
    .run = run,
};
