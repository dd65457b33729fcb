#include <stdio.h>

#include "base/parse.h"
#include "cli/command.h"
#include "host/axis.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    struct move_request request = {.relative = option_given(arguments, "relative")};
    uint64_t timeout_us = 0;
    if (!parse_number(arguments->words[1], &request.rev, error))
        return fail_at(error, "REV");
    if (!option_number(arguments, "speed", &request.speed_rpm, error) ||
        !option_duration(arguments, "timeout", &timeout_us, error))
        return false;
    if (option_given(arguments, "speed") && request.speed_rpm <= 0)
        return fail(error, ERROR_INPUT, "--speed must be above 0; REV gives the direction");

    struct move_goal goal;
    struct drive_status status;
    if (!axis_start_move(drive, &request, &goal, error) ||
        !axis_await_move(drive, &goal, timeout_us, error) || !drive_status(drive, &status, error))
        return false;
    printf("position = %s rev\n", format_number(status.position_rev, 8).text);
    return true;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command move_command = {
    .name = "move",
    .usage = "DRIVE REV [--relative] [--speed RPM]",
    .summary = "Move to a position, in turns of the motor",
    .details =
        "It waits for the end, and checks the position that the drive then reports. Ctrl-C, a\n"
        "fault or the time-out stops the motor.",
    .example = "drivebench move sim:dmac23 2.5 --relative --speed 300",
    .options =
        (const struct command_option[]){
            {"relative", NULL, "from where it is now"},
            {"speed", "RPM", "instead of the drive's own speed for moves"},
            {"timeout", "TIME", "instead of twice the expected time plus 5 s"},
            {0},
        },
    .min_words = 2,
    .max_words = 2,
    .stops_gently = true,
    .run = run,
};
