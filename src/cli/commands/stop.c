#include "cli/command.h"
#include "host/axis.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    (void)arguments;
    return axis_stop(drive, error);
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command stop_command = {
    .name = "stop",
    .usage = "DRIVE",
    .summary = "Stop the motor, whoever started it, and wait for it to rest",
    .example = "drivebench stop rs4345@/dev/ttyUSB0",
    .min_words = 1,
    .max_words = 1,
    .stops_gently = true,
    .run = run,
};
