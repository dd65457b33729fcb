/* Whatever has a name and signals: a drive, a bus, or a component of a machine. It embeds an owner,
 * and so gets `sim get` and `sim set`, wires, recordings and a place in an island. */
#pragma once

#include <stdint.h>

#include "base/nearest.h"
#include "bench/model/signal.h"

/* Signals whose values lie in one struct. */
struct signal_group {
    const struct signal **signals; /* ends with NULL */
    void *values;
    bool is_physical; /* wires can carry them, and a change calls the owner's `configure` */
};

struct signal_owner {
    const char *name;
    const char *kind; /* for messages: "drive", "bus" */

    /* Works out what follows from a change of its physical signals. It may be NULL. */
    void (*configure)(void *context);
    void *context;

    /* The same, when a wire has changed a signal that is a pin. It may be NULL. */
    void (*read_pins)(void *context);

    /* Brings its signals to this instant, for a wire that is about to read one. It may be NULL. */
    void (*update)(void *context, uint64_t time_us);

    const struct component_rest *rest; /* every component has one; see sleep.h */

    struct signal_group *groups;
    size_t group_count;
    struct wire *wires; /* those that end at its signals */
    size_t wire_count;

    struct signal_owner *joined; /* see owner_join */
    struct cluster *cluster;     /* NULL for a bus, and until the bench starts */
    struct island *island;       /* NULL until the islands are formed */
};

/* One signal of one owner. */
struct signal_ref {
    const struct signal *signal;
    void *values;
    struct signal_owner *owner;
    bool is_physical;
};

/* Lists a table's signals, for a group. */
const struct signal **signal_list(const struct signal *table);

/* The owner takes over `group.signals`, and frees it. */
void owner_add_signals(struct signal_owner *owner, struct signal_group group);

/* Adds a whole table, as a physical group. */
void owner_add_physical(struct signal_owner *owner, const struct signal *table, void *values);

void owner_free(struct signal_owner *owner);

/* `name` is the part after the owner's name and the dot, in any letter case. */
bool owner_find_signal(struct signal_owner *owner, const char *name, struct signal_ref *ref);
void owner_offer_signals(const struct signal_owner *owner, struct nearest *nearest);

/* NULL past the last. */
const struct signal *owner_signal_at(const struct signal_owner *owner, size_t index);

/* Says that the two can affect each other, so that they will be on one island. */
void owner_join(struct signal_owner *a, struct signal_owner *b);

/* The one owner that stands for all those that are joined to this one. */
struct signal_owner *owner_root(struct signal_owner *owner);

static inline double *signal_ref_place(const struct signal_ref *ref)
{
    return signal_place(ref->signal, ref->values);
}

/* Call it after writing to that place. */
static inline void signal_ref_changed(const struct signal_ref *ref)
{
    if (ref->is_physical && ref->owner->configure)
        ref->owner->configure(ref->owner->context);
}
