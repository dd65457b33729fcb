/* The text of --help, made from the commands' own descriptions. */
#pragma once

#include <stdio.h>

#include "cli/command.h"

void help_overview(FILE *stream);
void help_command(const struct command *command);
