#include <stdio.h>

#include "cli/command.h"
#include "cli/json_out.h"

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    struct facts facts;
    if (!drive_info(drive, &facts, error))
        return false;
    if (option_given(arguments, "json"))
        json_print(json_of_facts(&facts));
    else
        for (size_t i = 0; i < facts.count; i++)
            printf("%-18s %s\n", facts.items[i].label, facts.items[i].text);
    return true;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command info_command = {
    .name = "info",
    .usage = "DRIVE",
    .summary = "Show a drive's model, versions and identity",
    .example = "drivebench info sim:dmac23",
    .options = (const struct command_option[]){{"json", NULL, "one object of label to text"}, {0}},
    .min_words = 1,
    .max_words = 1,
    .run = run,
};
