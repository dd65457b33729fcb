#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "cli/command.h"
#include "host/jobs.h"

enum { OPTIONS_MAX = 63 };

/* Every family's options together, each with the families that take it. */
static const struct command_option *all_options(void)
{
    static struct command_option options[OPTIONS_MAX + 1];
    static char helps[OPTIONS_MAX][400];
    if (options[0].name)
        return options;
    for (size_t c = 0; clients[c]; c++) {
        for (const struct tune_option *own = clients[c]->tune ? clients[c]->tune->options : NULL;
             own && own->name; own++) {
            size_t i = 0;
            while (i < OPTIONS_MAX - 1 && options[i].name &&
                   strcmp(options[i].name, own->name) != 0)
                i++;
            size_t used = strlen(helps[i]);
            snprintf(helps[i] + used, sizeof helps[i] - used, "%s%s: %s", used ? "; " : "",
                     clients[c]->family->name, own->help);
            options[i] = (struct command_option){own->name, own->value_name, helps[i]};
        }
    }
    return options;
}

static bool job(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    char *words[OPTIONS_MAX + 1] = {0};
    size_t count = 0;
    for (const struct command_option *option = all_options(); option->name; option++)
        if (option_given(arguments, option->name))
            words[count++] = alloc_format("%s%s%s", option->name, option->value_name ? "=" : "",
                                          option_text(arguments, option->name));
    struct buffer report = {0};
    bool ok = drive_tune(drive, (const char *const *)words, &report, error);
    while (count > 0)
        free(words[--count]);
    fputs(buffer_text(&report), stdout);
    buffer_free(&report);
    return ok;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    return with_drive(arguments, job, error);
}

const struct command tune_command = {
    .name = "tune",
    .usage = "DRIVE [OPTION...]",
    .summary = "Set loop gains from motor data or from a measured response",
    .example = "drivebench tune sim:lvd5 --auto",
    .options_of = all_options,
    .min_words = 1,
    .max_words = 1,
    .stops_gently = true,
    .run = run,
};
