#include "cli/command.h"
#include "host/axis.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    uint64_t timeout_us = 0;
    if (!option_duration(arguments, "timeout", &timeout_us, error))
        return false;
    return option_given(arguments, "index") ? axis_home_on_index(drive, timeout_us, error)
                                            : axis_home(drive, timeout_us, error);
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command home_command = {
    .name = "home",
    .usage = "DRIVE",
    .summary = "Run the drive's homing, and wait for its end",
    .example = "drivebench home sim:dmac23",
    .options =
        (const struct command_option[]){
            {"index", NULL,
             "go on from the sensor to the motor's own zero: an LVD's homing type 2"},
            {"timeout", "TIME", "instead of 2 min"},
            {0},
        },
    .min_words = 1,
    .max_words = 1,
    .stops_gently = true,
    .run = run,
};
