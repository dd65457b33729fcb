/* The text of --help, made from the commands' own descriptions. */
#pragma once

#include <stdio.h>

#include "cli/command.h"

void help_overview(FILE *stream);
void help_command(const struct command *command);
void help_manual_page(void);

/* What DRIVE and PORT may be. */
extern const char help_drive_forms[];

/* "-o, --output FILE" */
struct option_form {
    char text[64];
};
struct option_form help_option_form(const struct command_option *option);
