/* The shell's line editor, with history and with completion of commands and parameters. */
#pragma once

#include "cli/command.h"

/* Whether the shell offers the command, which it gives its drive as the first word. */
bool command_takes_drive(const struct command *command);

/* There is one prompt at a time, since the editor's state is global. */
void prompt_open(struct drive *drive);
void prompt_close(void);

/* The caller frees the line. NULL at the end of input, or when a signal has come. */
char *prompt_read(void);
