/* Signals by name: finding, reading and setting them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/nearest.h"
#include "bench/parts.h"

/* A drive, or else a bus. */
struct owner {
    struct unit *unit;
    struct bus *bus;
};

static bool find_owner(struct bench *bench, const char *name, struct owner *owner)
{
    const struct plan *plan = bench->plan;
    *owner = (struct owner){0};
    for (size_t i = 0; i < plan->drive_count && !owner->unit; i++)
        if (strcasecmp(name, plan->drives[i].name) == 0)
            owner->unit = &bench->units[i];
    for (size_t i = 0; i < plan->bus_count && !owner->unit && !owner->bus; i++)
        if (strcasecmp(name, plan->buses[i].name) == 0)
            owner->bus = &bench->buses[i];
    return owner->unit || owner->bus;
}

static bool find_in_line(struct line *line, const char *name, struct signal_ref *ref)
{
    for (const struct signal *signal = line_signals; signal->name; signal++) {
        if (strcasecmp(name, signal->name) == 0) {
            *ref = (struct signal_ref){signal, line};
            return true;
        }
    }
    return false;
}

bool bus_find_signal(struct bus *bus, const char *name, struct signal_ref *ref)
{
    bool found = find_in_line(&bus->line, name, ref);
    ref->island = bus->island;
    return found;
}

bool unit_find_signal(struct unit *unit, const char *name, struct signal_ref *ref)
{
    for (size_t i = 0; unit->signals[i]; i++) {
        if (strcasecmp(name, unit->signals[i]->name) == 0) {
            *ref = (struct signal_ref){unit->signals[i], unit->machine, unit, unit->island};
            return true;
        }
    }
    bool found = find_in_line(&unit->line, name, ref);
    ref->island = unit->island;
    return found;
}

void offer_signals(const struct unit *unit, struct nearest *nearest)
{
    for (size_t i = 0; unit && unit->signals[i]; i++)
        nearest_offer(nearest, unit->signals[i]->name);
    for (const struct signal *signal = line_signals; signal->name; signal++)
        nearest_offer(nearest, signal->name);
}

bool bench_find_drive(const struct bench *bench, const char *name, size_t *index,
                      struct error *error)
{
    const struct plan *plan = bench->plan;
    for (*index = 0; *index < plan->drive_count; ++*index)
        if (strcasecmp(name, plan->drives[*index].name) == 0)
            return true;
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < plan->drive_count; i++)
        nearest_offer(&nearest, plan->drives[i].name);
    return fail_unknown(&nearest, "drive", error);
}

static bool fail_owner(const struct plan *plan, const char *name, struct error *error)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < plan->drive_count; i++)
        nearest_offer(&nearest, plan->drives[i].name);
    for (size_t i = 0; i < plan->bus_count; i++)
        nearest_offer(&nearest, plan->buses[i].name);
    return fail_unknown(&nearest, "drive or bus", error);
}

bool bench_find_signal(struct bench *bench, const char *name, struct signal_ref *ref,
                       struct error *error)
{
    const char *dot = strchr(name, '.');
    if (!dot)
        return fail(error, ERROR_INPUT,
                    "'%.80s' is not a signal: write NAME.SIGNAL, or see 'drivebench sim list'",
                    name);
    char owner_name[BENCH_NAME_SIZE + 1] = {0};
    memcpy(owner_name, name, dot - name < BENCH_NAME_SIZE ? (size_t)(dot - name) : BENCH_NAME_SIZE);

    struct owner owner;
    if (!find_owner(bench, owner_name, &owner))
        return fail_owner(bench->plan, owner_name, error);
    if (owner.unit ? unit_find_signal(owner.unit, dot + 1, ref)
                   : bus_find_signal(owner.bus, dot + 1, ref))
        return true;
    struct nearest nearest = {.wanted = dot + 1};
    offer_signals(owner.unit, &nearest);
    nearest_explain(&nearest, "signal", error);
    return fail_at(error, "%s", owner_name);
}

const struct signal *bench_signal_at(struct bench *bench, const char *owner_name, size_t index)
{
    struct owner owner;
    if (!find_owner(bench, owner_name, &owner))
        return NULL;
    for (size_t i = 0; owner.unit && owner.unit->signals[i]; i++)
        if (index-- == 0)
            return owner.unit->signals[i];
    for (const struct signal *signal = line_signals; signal->name; signal++)
        if (index-- == 0)
            return signal;
    return NULL;
}

bool bench_get(struct bench *bench, const char *name, struct signal_value *value,
               struct error *error)
{
    struct signal_ref ref = {0};
    if (!bench_find_signal(bench, name, &ref, error))
        return false;
    island_run(ref.island, bench->time_us);
    *value = signal_read(ref.signal, ref.owner);
    return true;
}

struct change {
    struct signal_ref ref;
    double number;
};

static bool check(struct bench *bench, const struct assignment *assignment, struct change *change,
                  struct error *error)
{
    if (!bench_find_signal(bench, assignment->name, &change->ref, error))
        return false;
    const struct tie *tie = unit_find_tie(change->ref.unit, change->ref.signal);
    if (tie)
        return fail(error, ERROR_INPUT, "%s follows %s.%s, as the bench file says",
                    assignment->name, tie->source.unit->plan->name, tie->source.signal->name);
    return signal_parse(change->ref.signal, assignment->value, &change->number, error) ||
           fail_at(error, "%s", assignment->name);
}

bool bench_set(struct bench *bench, const struct assignment *assignments, size_t count,
               struct error *error)
{
    struct change *changes = alloc_zeroed(count, sizeof *changes);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = check(bench, &assignments[i], &changes[i], error);
    for (size_t i = 0; ok && i < count; i++) {
        island_run(changes[i].ref.island, bench->time_us);
        *signal_place(changes[i].ref.signal, changes[i].ref.owner) = changes[i].number;
    }
    if (ok)
        record_set(bench, assignments, count);
    for (size_t i = 0; ok && i < count; i++)
        if (changes[i].ref.unit)
            unit_configure(changes[i].ref.unit);
    free(changes);
    return ok;
}
