/* The `switch.NAME = RANGE` and `wire.NAME = [not] SOURCE` keys of a section. */
#pragma once

#include "bench/time/directory.h"

bool set_up_switch(struct signal_owner *owner, const char *name, const char *range,
                   struct error *error);
bool set_up_wire(const struct directory *directory, struct signal_owner *owner, const char *name,
                 const char *source, struct error *error);

struct reporter;
struct unit;

/* Tells the user of each wire at a terminal that this drive, as a twin, does not have. */
void warn_of_dead_wires(const struct directory *directory, const struct unit *unit,
                        const struct reporter *reporter);
