#include "bench/setup/wires.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parse.h"
#include "bench/file/plan.h"
#include "bench/model/twin.h"
#include "bench/time/unit.h"
#include "bench/time/wiring.h"

static bool find_target(struct signal_owner *owner, const char *name, struct signal_ref *target,
                        struct error *error)
{
    if (!owner_find_signal(owner, name, target)) {
        struct nearest nearest = {.wanted = name};
        owner_offer_signals(owner, &nearest);
        return fail_unknown(&nearest, "signal", error);
    }
    if (!target->is_physical || target->signal->access == SIGNAL_READ ||
        target->signal->kind == SIGNAL_CHOICE)
        return fail(error, ERROR_INPUT, "%s is not an input that can follow another signal", name);
    return !wire_find(target) ||
           fail(error, ERROR_INPUT, "%s already has a wire or a switch", name);
}

bool set_up_switch(struct signal_owner *owner, const char *name, const char *range,
                   struct error *error)
{
    struct wire wire = {.is_switch = true};
    if (!find_target(owner, name, &wire.target, error))
        return false;
    if (wire.target.signal->kind != SIGNAL_SWITCH)
        return fail(error, ERROR_INPUT, "%s is not a switch", name);
    if (!owner_find_signal(owner, "position_rev", &wire.source))
        return fail(error, ERROR_INPUT, "%s has no shaft to work a switch", owner->name);
    struct range zone;
    if (!range_parse(range, &zone, error))
        return false;
    wire.low = zone.low;
    wire.high = zone.high;
    wire_connect(&wire);
    return true;
}

/* The signal's name in "not NAME.SIGNAL", or NULL. */
static const char *after_not(const char *source)
{
    const char *rest = after_prefix(source, "not");
    size_t spaces = rest ? strspn(rest, " \t") : 0;
    return spaces > 0 ? rest + spaces : NULL;
}

bool set_up_wire(const struct directory *directory, struct signal_owner *owner, const char *name,
                 const char *source, struct error *error)
{
    struct wire wire = {.inverts = after_not(source) != NULL};
    source = wire.inverts ? after_not(source) : source;
    if (!find_target(owner, name, &wire.target, error) ||
        !directory_find_signal(directory, source, &wire.source, error))
        return false;
    const struct signal *from = wire.source.signal;
    const struct signal *to = wire.target.signal;
    if (!wire.source.is_physical || from->kind == SIGNAL_TEXT || from->kind == SIGNAL_CHOICE)
        return fail(error, ERROR_INPUT, "%s is not an output that a wire can carry", source);
    if (to->kind == SIGNAL_SWITCH && from->kind != SIGNAL_SWITCH)
        return fail(error, ERROR_INPUT, "%s is a switch, and %s is not", name, source);
    if (wire.inverts && (from->kind != SIGNAL_SWITCH || to->kind != SIGNAL_SWITCH))
        return fail(error, ERROR_INPUT, "'not' inverts a switch, and %s is not one",
                    from->kind != SIGNAL_SWITCH ? source : name);

    /* An input saturates at the ends of its range. */
    bool is_bounded = to->kind != SIGNAL_SWITCH && to->min < to->max;
    wire.low = is_bounded ? to->min : -INFINITY;
    wire.high = is_bounded ? to->max : INFINITY;
    wire_connect(&wire);
    return true;
}

static bool lacks_terminal(const struct twin *twin, const char *signal)
{
    bool is_terminal = false;
    for (const struct terminal_array *array = twin->rig.terminal_arrays; array->prefix; array++) {
        const char *number = after_prefix(signal, array->prefix);
        if (!number)
            continue;
        unsigned subindex = (unsigned)strtoul(number, NULL, 10) / array->per_subindex + 1;
        if (eds_find(&twin->eds, CANOPEN_ADDRESS(array->index, subindex)))
            return false;
        is_terminal = true;
    }
    return is_terminal;
}

static void warn_if_lacking(const struct unit *unit, const struct signal_ref *end,
                            const struct reporter *reporter)
{
    const struct twin *twin = unit->plan->twin;
    if (end->owner == &unit->owner && lacks_terminal(twin, end->signal->name))
        report_warning(reporter,
                       "the wire at %s.%s has no effect: %s has no object for that terminal",
                       unit->owner.name, end->signal->name, twin->name);
}

void warn_of_dead_wires(const struct directory *directory, const struct unit *unit,
                        const struct reporter *reporter)
{
    const struct twin *twin = unit->plan->twin;
    if (!twin || !twin->text || !twin->rig.terminal_arrays)
        return;
    for (size_t i = 0; i < directory->count; i++) {
        const struct signal_owner *owner = directory->owners[i];
        for (size_t k = 0; k < owner->wire_count; k++) {
            warn_if_lacking(unit, &owner->wires[k].source, reporter);
            warn_if_lacking(unit, &owner->wires[k].target, reporter);
        }
    }
}
