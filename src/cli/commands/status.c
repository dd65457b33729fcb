#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "cli/json_out.h"

static void print_json(const struct drive_status *status)
{
    json_print(json_pack("{ss so so so so so so}", "state", drive_state_name(status->state),
                         "state_text", json_of_text(status->state_text), "speed_rpm",
                         json_of_number(status->speed_rpm), "position_rev",
                         json_of_number(status->position_rev), "current_a",
                         json_of_number(status->current_a), "faults",
                         json_of_facts(&status->faults), "more", json_of_facts(&status->more)));
}

static void print_quantity(const char *label, double value, int decimals, const char *unit)
{
    if (isnan(value))
        return;
    bool rounds_to_zero = fabs(value) < 0.5 * pow(10, -decimals);
    printf("%-18s %.*f %s\n", label, decimals, rounds_to_zero ? 0 : value, unit);
}

static void print_text(const struct drive_status *status)
{
    const char *state = drive_state_name(status->state);
    if (status->state_text[0] == '\0' || strcmp(state, status->state_text) == 0)
        printf("%-18s %s\n", "state", state);
    else
        printf("%-18s %s (%s)\n", "state", state, status->state_text);
    print_quantity("speed", status->speed_rpm, 1, "rpm");
    print_quantity("position", status->position_rev, 3, "rev");
    print_quantity("current", status->current_a, 2, "A");
    for (size_t i = 0; i < status->more.count; i++)
        printf("%-18s %s\n", status->more.items[i].label, status->more.items[i].text);
    if (status->faults.count == 0)
        printf("%-18s none\n", "faults");
    for (size_t i = 0; i < status->faults.count; i++)
        printf("%-18s %s (%s)\n", i == 0 ? "faults" : "", status->faults.items[i].text,
               status->faults.items[i].label);
}

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    struct drive_status status;
    if (!drive_status(drive, &status, error))
        return false;
    (option_given(arguments, "json") ? print_json : print_text)(&status);
    return true;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command status_command = {
    .name = "status",
    .usage = "DRIVE",
    .summary = "Show a drive's state, speed, position and faults",
    .example = "drivebench status lvd@/dev/ttyUSB0,address=3",
    .options = (const struct command_option[]){{"json", NULL, "as one object"}, {0}},
    .min_words = 1,
    .max_words = 1,
    .run = run,
};
