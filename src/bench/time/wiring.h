/* Signals that follow others, as the `wire.` and `switch.` keys of a bench file say. */
#pragma once

#include "bench/time/owner.h"

struct wire {
    struct signal_ref target;
    struct signal_ref source;

    /* A switch is on while its source is within low..high. A plain wire saturates there. */
    bool is_switch;
    double low, high;
    bool inverts;

    bool is_forced; /* the target keeps the value that it was set to */
};

/* Also puts the owners at its two ends in one cluster. */
void wire_connect(const struct wire *wire);

/* The wire that drives this signal, or NULL. */
struct wire *wire_find(const struct signal_ref *target);

/* What it carries, whether or not its target is forced. */
double wire_value(const struct wire *wire);

/* Sets each of the owner's signals that has a wire, unless it is forced. */
void wires_follow(const struct signal_owner *owner, uint64_t time_us);
