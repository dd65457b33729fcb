/* What the targets of the two stored languages share. */
#pragma once

#include "fuzz.h"

/* The input is a source file. If it builds, its dump must build to the same code. */
void source_run(const struct language *language, struct input input);

/* The input is code. It is dumped and drawn, and then run by a drive that has these settings. */
void machine_run(const char *model, const char *settings, struct input input);

void seed_code(const struct language *language, const char *source);
