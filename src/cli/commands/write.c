#include "cli/command.h"
#include "host/values.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    return drive_assign(drive, arguments->words + 1, arguments->count - 1,
                        option_given(arguments, "raw"), error) &&
           (!option_given(arguments, "save") || drive_save(drive, error));
}

static bool run(const struct arguments *arguments, struct error *error)
{
    if (arguments->count == 1 && !option_given(arguments, "save"))
        return fail(error, ERROR_INPUT, "name what to write, as PARAM=VALUE");
    return with_drive(arguments, job, error);
}

const struct command write_command = {
    .name = "write",
    .usage = "DRIVE PARAM=VALUE...",
    .summary = "Write parameters",
    .details =
        "Values are in the manual's units. Every name and value is checked before the first\n"
        "is sent, and they are sent in order. A write can start the motor.",
    .example = "drivebench write rs4345@/dev/ttyUSB0 SPEED=1500 --save",
    .options =
        (const struct command_option[]){
            {"raw", NULL, "the values are the integers on the wire"},
            {"save", NULL, "then have the drive store its settings"},
            {0},
        },
    .min_words = 1,
    .max_words = ANY_NUMBER,
    .run = run,
};
