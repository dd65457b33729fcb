/* Carries out a plan's settings: signals, switches and wires. preset.c has the drives' memories. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "bench/parts.h"
#include "bench/plan_parts.h"

static bool set_signal(const struct signal_ref *ref, const char *text, struct error *error)
{
    return signal_parse(ref->signal, text, signal_place(ref->signal, ref->owner), error) ||
           fail_at(error, "%s", ref->signal->name);
}

static bool find_target(struct unit *unit, const char *name, struct signal_ref *target,
                        struct error *error)
{
    if (!unit_find_signal(unit, name, target)) {
        struct nearest nearest = {.wanted = name};
        offer_signals(unit, &nearest);
        return fail_unknown(&nearest, "signal", error);
    }
    if (!target->unit || target->signal->access == SIGNAL_READ ||
        target->signal->kind == SIGNAL_CHOICE)
        return fail(error, ERROR_INPUT, "%s is not an input that can follow another signal", name);
    return !unit_find_tie(unit, target->signal) ||
           fail(error, ERROR_INPUT, "%s already has a wire or a switch", name);
}

static bool parse_range(char *text, struct tie *tie, struct error *error)
{
    char *dots = strstr(text, "..");
    if (!dots || strcmp(text, "..") == 0)
        return fail(error, ERROR_INPUT, "'%.80s' is not a range such as 12..12.5, 12.. or ..0",
                    text);
    *dots = '\0';
    const char *low = trim(text);
    const char *high = trim(dots + 2);
    if ((*low && !parse_number(low, &tie->low, error)) ||
        (*high && !parse_number(high, &tie->high, error)))
        return false;
    return tie->low <= tie->high ||
           fail(error, ERROR_INPUT, "the range %s..%s ends before it begins", low, high);
}

static bool add_switch(struct unit *unit, const char *name, const char *range, struct error *error)
{
    struct tie tie = {.is_switch = true, .low = -INFINITY, .high = INFINITY};
    if (!find_target(unit, name, &tie.target, error))
        return false;
    if (tie.target.signal->kind != SIGNAL_SWITCH)
        return fail(error, ERROR_INPUT, "%s is not a switch", name);
    if (!unit_find_signal(unit, "position_rev", &tie.source))
        return fail(error, ERROR_INPUT, "%s has no shaft to work a switch", unit->plan->name);
    char *copy = alloc_text(range);
    bool ok = parse_range(copy, &tie, error);
    free(copy);
    if (ok)
        *APPEND(unit->ties, unit->tie_count) = tie;
    return ok;
}

static bool add_wire(struct bench *bench, struct unit *unit, const char *name, const char *source,
                     struct error *error)
{
    struct tie tie = {0};
    if (!find_target(unit, name, &tie.target, error) ||
        !bench_find_signal(bench, source, &tie.source, error))
        return false;
    const struct signal *from = tie.source.signal;
    const struct signal *to = tie.target.signal;
    if (!tie.source.unit || from->kind == SIGNAL_TEXT || from->kind == SIGNAL_CHOICE)
        return fail(error, ERROR_INPUT, "%s is not an output that a wire can carry", source);
    if (to->kind == SIGNAL_SWITCH && from->kind != SIGNAL_SWITCH)
        return fail(error, ERROR_INPUT, "%s is a switch, and %s is not", name, source);

    /* An input saturates at the ends of its range. */
    bool is_bounded = to->kind != SIGNAL_SWITCH && to->min < to->max;
    tie.low = is_bounded ? to->min : -INFINITY;
    tie.high = is_bounded ? to->max : INFINITY;
    *APPEND(unit->ties, unit->tie_count) = tie;
    return true;
}

/* "wires.in2" is nearer to "wire.in2" than to any signal. */
static bool fail_key(const struct unit *unit, const char *key, struct error *error)
{
    static const char *const prefixes[] = {"set", "switch", "wire"};
    struct nearest nearest = {.wanted = key};
    nearest_offer(&nearest, "model");
    nearest_offer(&nearest, "bus");
    offer_presets(&nearest);
    offer_signals(unit, &nearest);
    const char *dot = strchr(key, '.');
    for (size_t i = 0; dot && i < COUNT_OF(prefixes); i++) {
        char candidate[sizeof nearest.best];
        snprintf(candidate, sizeof candidate, "%s%s", prefixes[i], dot);
        nearest_offer(&nearest, candidate);
    }
    return fail_unknown(&nearest, "key", error);
}

static bool apply(struct bench *bench, struct unit *unit, const struct plan_setting *setting,
                  struct error *error)
{
    struct signal_ref ref;
    const char *name;
    if (is_preset(setting->key))
        return true;
    if ((name = after_prefix(setting->key, "switch.")) != NULL)
        return add_switch(unit, name, setting->value, error);
    if ((name = after_prefix(setting->key, "wire.")) != NULL)
        return add_wire(bench, unit, name, setting->value, error);
    if (unit_find_signal(unit, setting->key, &ref))
        return set_signal(&ref, setting->value, error);
    return fail_key(unit, setting->key, error);
}

static bool set_up_unit(struct bench *bench, struct unit *unit, struct error *error)
{
    /* The memory is prepared on a healthy machine, whatever the signals are to be. */
    if (!bench->options.memories && !unit_preset(unit, bench, error))
        return false;
    const struct plan_settings *settings = &unit->plan->settings;
    for (size_t i = 0; i < settings->count; i++)
        if (!apply(bench, unit, &settings->items[i], error))
            return plan_fail_at(bench->plan, settings->items[i].line, error);
    return true;
}

static bool set_up_bus(const struct plan *plan, struct bus *bus, struct error *error)
{
    const struct plan_settings *settings = &bus->plan->signals;
    for (size_t i = 0; i < settings->count; i++) {
        struct signal_ref ref;
        if (bus_find_signal(bus, settings->items[i].key, &ref) &&
            !set_signal(&ref, settings->items[i].value, error))
            return plan_fail_at(plan, settings->items[i].line, error);
    }
    return true;
}

/* Families speak different protocols, so only drives of one family can be taken for each other. */
static bool check_apart(const struct bus *bus, struct unit *a, struct unit *b, struct error *error)
{
    const struct model *model = drive_plan_model(b->plan);
    if (a->plan->model.family != b->plan->model.family ||
        drive_plan_model(a->plan)->has_address != model->has_address)
        return true;
    if (!model->has_address)
        return fail(error, ERROR_INPUT,
                    "'%s' and '%s' cannot share bus '%s': the %s has no address", a->plan->name,
                    b->plan->name, bus->plan->name, model->name);
    unsigned address = unit_port_settings(b).address;
    if (unit_port_settings(a).address != address ||
        (address == 0 && b->plan->model.rig->may_share_address_zero))
        return true;
    return fail(error, ERROR_INPUT, "'%s' and '%s' both have address %u on bus '%s'", a->plan->name,
                b->plan->name, address, bus->plan->name);
}

static unsigned address_line(const struct drive_plan *drive)
{
    for (size_t i = 0; i < drive->settings.count; i++)
        if (strcasecmp(drive->settings.items[i].key, "address") == 0)
            return drive->settings.items[i].line;
    return drive->line;
}

static bool check_addresses(const struct plan *plan, const struct bus *bus, struct error *error)
{
    for (size_t later = 1; later < bus->unit_count; later++)
        for (size_t earlier = 0; earlier < later; earlier++)
            if (!check_apart(bus, bus->units[earlier], bus->units[later], error))
                return plan_fail_at(plan, address_line(bus->units[later]->plan), error);
    return true;
}

bool bench_set_up(struct bench *bench, struct error *error)
{
    const struct plan *plan = bench->plan;
    for (size_t i = 0; i < plan->drive_count; i++)
        if (!set_up_unit(bench, &bench->units[i], error))
            return false;
    for (size_t i = 0; i < plan->bus_count; i++)
        if (!set_up_bus(plan, &bench->buses[i], error) ||
            (!bench->options.memories && !check_addresses(plan, &bench->buses[i], error)))
            return false;
    return true;
}
