/* This reads the layout: what drives what, and what is on what. Keys that are signals are left for
 * bench/setup. */
#include "bench/file/components.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/parse.h"

/* A linear axis's keys, and what a rotary one has in their place. */
static const char *const key_pairs[][2] = {
    {"mm_per_rev", "deg_per_rev"},
    {"mass_kg", "inertia_kgm2"},
    {"friction_n", "friction_nm"},
    {"force_n", "torque_nm"},
    {"travel_mm", "travel_deg"},
    {"start_mm", "start_deg"},
    {"stiffness_n_per_mm", "stiffness_nm_per_deg"},
    {"backlash_mm", "backlash_deg"},
    {"brake_n", "brake_nm"},
    {"at_mm", "at_deg"},
    {"every_mm", "every_deg"},
};

/* A thousand kilometres. Within that, a double resolves the motion of one step. */
static const double furthest = 1e9;

struct reader {
    struct plan *plan;
    const struct section *section;
    struct component_plan *component;
    struct error *error;
};

static bool fail_on(const struct reader *reader, const struct ini_entry *entry)
{
    return plan_fail_at(reader->plan, entry->line, reader->error);
}

/* NULL, with the error set, if the section lacks it. */
static const struct ini_entry *need(const struct reader *reader, const char *key)
{
    const struct ini_entry *entry = section_find(reader->section, key);
    if (!entry)
        section_fail_without(reader->plan, reader->section, key, reader->error);
    return entry;
}

static const char *in_units(const struct reader *reader, const char *linear, const char *rotary)
{
    return reader->component->is_rotary ? rotary : linear;
}

/* `axis` is the component whose units hold. */
static bool check_units(const struct reader *reader, const struct component_plan *axis)
{
    for (size_t i = 0; i < reader->section->count; i++) {
        const struct ini_entry *entry = &reader->section->entries[i];
        for (size_t pair = 0; pair < COUNT_OF(key_pairs); pair++) {
            if (strcasecmp(entry->key, key_pairs[pair][!axis->is_rotary]) != 0)
                continue;
            error_set(reader->error, ERROR_INPUT,
                      "'%s' is %s, and '%s' is a key for %s motion; the nearest is '%s'",
                      axis->name, axis->is_rotary ? "rotary" : "linear", entry->key,
                      axis->is_rotary ? "linear" : "rotary", key_pairs[pair][axis->is_rotary]);
            return fail_on(reader, entry);
        }
    }
    return true;
}

/* For a key of a like kind of section, whose nearest name here would mislead. */
static bool refuse(const struct reader *reader, const char *key, const char *reason)
{
    const struct ini_entry *entry = section_find(reader->section, key);
    if (!entry)
        return true;
    error_set(reader->error, ERROR_INPUT, "'%s' cannot have '%s': %s", reader->component->name,
              entry->key, reason);
    return fail_on(reader, entry);
}

/* ---- Names ---- */

static bool check_drive_is_free(const struct plan *plan, size_t drive, struct error *error)
{
    for (size_t i = 0; i < plan->component_count; i++) {
        const struct component_plan *other = &plan->components[i];
        for (size_t motor = 0; motor < other->drive_count; motor++)
            if (other->drives[motor] == drive)
                return fail(error, ERROR_INPUT, "drive '%s' already turns %s '%s' (line %u)",
                            plan->drives[drive].name, component_kind_names[other->kind],
                            other->name, other->line);
    }
    return true;
}

static bool add_drive(const struct reader *reader, const char *name)
{
    const struct plan *plan = reader->plan;
    struct component_plan *component = reader->component;
    size_t drive;
    if (!plan_find_drive(plan, name, &drive, reader->error) ||
        !check_drive_is_free(plan, drive, reader->error))
        return false;
    if (plan->drives[drive].model.rig->has_no_motor)
        return fail(reader->error, ERROR_INPUT, "'%s' has no motor: its model is %s", name,
                    drive_plan_model(&plan->drives[drive])->name);
    if (component->drive_count == MECHANISM_MOTORS_MAX)
        return fail(reader->error, ERROR_INPUT, "one load has at most %d drives",
                    MECHANISM_MOTORS_MAX);
    component->drives[component->drive_count++] = drive;
    return true;
}

static bool read_drives(const struct reader *reader)
{
    const struct ini_entry *entry = need(reader, "drive");
    if (!entry)
        return false;
    char *copy = alloc_text(entry->value);
    bool ok = true;
    for (char *names = copy; ok && names;)
        ok = add_drive(reader, trim(split(&names, ',')));
    free(copy);
    return ok || fail_on(reader, entry);
}

/* Reads a key that names a belt, if the section has it. */
static bool read_name(const struct reader *reader, const char *key, bool may_be_axis, int *index)
{
    const struct ini_entry *entry = section_find(reader->section, key);
    if (!entry)
        return true;
    const struct component_plan *components = reader->plan->components;
    for (*index = 0; *index < (int)reader->plan->component_count; ++*index) {
        enum component_kind kind = components[*index].kind;
        if ((kind == COMPONENT_BELT || (kind == COMPONENT_AXIS && may_be_axis)) &&
            strcasecmp(entry->value, components[*index].name) == 0)
            return true;
    }
    struct nearest nearest = {.wanted = entry->value};
    for (size_t i = 0; i < reader->plan->component_count; i++)
        if (components[i].kind == COMPONENT_BELT ||
            (components[i].kind == COMPONENT_AXIS && may_be_axis))
            nearest_offer(&nearest, components[i].name);
    nearest_explain(&nearest, may_be_axis ? "axis or belt" : "belt", reader->error);
    return fail_on(reader, entry);
}

/* ---- The kinds ---- */

static bool read_range(const struct reader *reader, const struct ini_entry *entry)
{
    return range_parse(entry->value, &reader->component->range, reader->error) ||
           fail_on(reader, entry);
}

/* The key that is nearest to either decides, so that a slip in it is explained as one. */
static bool looks_rotary(const struct section *section)
{
    enum { THREE_SLIPS = 3 * 64 };
    struct nearest best = {.distance = THREE_SLIPS};
    for (size_t i = 0; i < section->count; i++) {
        struct nearest nearest = {.wanted = section->entries[i].key};
        nearest_offer(&nearest, "mm_per_rev");
        nearest_offer(&nearest, "deg_per_rev");
        if (nearest.distance < best.distance)
            best = nearest;
    }
    return strcmp(best.best, "deg_per_rev") == 0;
}

static bool read_axis(const struct reader *reader)
{
    struct component_plan *axis = reader->component;
    axis->is_rotary = looks_rotary(reader->section);
    if (!read_drives(reader) || !need(reader, in_units(reader, "mm_per_rev", "deg_per_rev")) ||
        !check_units(reader, axis) ||
        !refuse(reader, "length_mm", "the hard stops of an axis are its travel"))
        return false;
    if (axis->is_rotary &&
        !refuse(reader, "incline_deg", "it is rotary; give a weight that hangs on it as torque_nm"))
        return false;

    const char *start_key = in_units(reader, "start_mm", "start_deg");
    const struct ini_entry *start = section_find(reader->section, start_key);
    const struct ini_entry *travel =
        section_find(reader->section, in_units(reader, "travel_mm", "travel_deg"));
    if (travel && !read_range(reader, travel))
        return false;
    if (start && !parse_number(start->value, &axis->start, reader->error))
        return fail_on(reader, start);
    if (start && fabs(axis->start) > furthest) {
        error_set(reader->error, ERROR_INPUT, "%s is out of the range -1e9..1e9", start->value);
        return fail_on(reader, start);
    }
    if (!travel || (axis->start >= axis->range.low && axis->start <= axis->range.high))
        return true;
    error_set(reader->error, ERROR_INPUT, "the axis starts at %s, outside its travel of %s; %s %s",
              start ? start->value : "0", travel->value, start ? "change" : "add", start_key);
    return fail_on(reader, start ? start : travel);
}

static bool read_belt(const struct reader *reader)
{
    return read_drives(reader) && check_units(reader, reader->component) &&
           refuse(reader, "travel_mm",
                  "a belt has no stops, and carries parts for its length_mm") &&
           refuse(reader, "start_mm", "a belt's travel starts at 0") &&
           need(reader, "mm_per_rev") && need(reader, "length_mm") &&
           read_name(reader, "into", false, &reader->component->into);
}

static bool read_sensor(const struct reader *reader)
{
    struct component_plan *sensor = reader->component;
    if (!need(reader, "on") || !read_name(reader, "on", true, &sensor->on))
        return false;
    const struct component_plan *on = &reader->plan->components[sensor->on];
    sensor->is_rotary = on->is_rotary;
    const struct ini_entry *at =
        check_units(reader, on) ? need(reader, in_units(reader, "at_mm", "at_deg")) : NULL;
    if (!at)
        return false;
    if (on->kind == COMPONENT_AXIS)
        return read_range(reader, at);
    if (!strstr(at->value, ".."))
        return true;
    error_set(reader->error, ERROR_INPUT, "a sensor on a belt is at one point, not a range");
    return fail_on(reader, at);
}

static bool read_cylinder(const struct reader *reader)
{
    const struct section *section = reader->section;
    bool takes_parts = section_find(section, "on") || section_find(section, "at_mm") ||
                       section_find(section, "into");
    return need(reader, "stroke_ms") &&
           (!takes_parts || (need(reader, "on") && need(reader, "at_mm"))) &&
           read_name(reader, "on", false, &reader->component->on) &&
           read_name(reader, "into", false, &reader->component->into);
}

const char *const *component_layout_keys(const struct plan *plan,
                                         const struct component_plan *component)
{
    static const char *const linear_axis[] = {"drive", "travel_mm", "start_mm", NULL};
    static const char *const rotary_axis[] = {"drive", "travel_deg", "start_deg", NULL};
    static const char *const belt[] = {"drive", "into", NULL};
    static const char *const linear_sensor[] = {"on", "at_mm", NULL};
    static const char *const rotary_sensor[] = {"on", "at_deg", NULL};
    static const char *const belt_sensor[] = {"on", NULL};
    static const char *const cylinder[] = {"on", "into", NULL};
    switch (component->kind) {
    case COMPONENT_AXIS:
        return component->is_rotary ? rotary_axis : linear_axis;
    case COMPONENT_BELT:
        return belt;
    case COMPONENT_SENSOR:
        if (plan->components[component->on].kind == COMPONENT_BELT)
            return belt_sensor;
        return component->is_rotary ? rotary_sensor : linear_sensor;
    default:
        return cylinder;
    }
}

/* ---- All of them ---- */

/* Parts would go round for ever, and pile up without end. A cylinder may send them back. */
static bool check_for_loop(const struct reader *reader)
{
    const struct component_plan *components = reader->plan->components;
    const struct component_plan *belt = reader->component;
    const struct component_plan *last = belt;
    while (last->into != NO_COMPONENT && &components[last->into] != belt)
        last = &components[last->into];
    if (last->into == NO_COMPONENT)
        return true;
    error_set(reader->error, ERROR_INPUT, "the belts form a loop: %s", belt->name);
    last = belt;
    do {
        last = &components[last->into];
        error_append(reader->error, " into %s", last->name);
    } while (last != belt);
    return fail_on(reader, section_find(reader->section, "into"));
}

static bool read_component(const struct reader *reader)
{
    for (size_t i = 0; i < reader->section->count; i++)
        settings_keep(&reader->component->settings, &reader->section->entries[i]);
    switch (reader->component->kind) {
    case COMPONENT_AXIS:
        return read_axis(reader);
    case COMPONENT_BELT:
        return read_belt(reader) && check_for_loop(reader);
    case COMPONENT_SENSOR:
        return read_sensor(reader);
    default:
        return read_cylinder(reader);
    }
}

bool read_components(struct plan *plan, const struct section *sections, size_t count,
                     struct error *error)
{
    if (count == 0)
        return true;
    const struct section *end = sections + count;
    for (const struct section *section = sections; section < end; section++)
        if (section->kind >= SECTION_FIRST_COMPONENT &&
            !plan_add_component(plan,
                                (enum component_kind)(section->kind - SECTION_FIRST_COMPONENT),
                                section->name, section->header->line, error))
            return plan_fail_at(plan, section->header->line, error);

    /* Kind by kind, so that a sensor knows the units of its axis. */
    for (enum component_kind kind = 0; kind < COMPONENT_KINDS; kind++) {
        struct reader reader = {plan, sections, plan->components, error};
        for (; reader.section < end; reader.section++) {
            if (reader.section->kind < SECTION_FIRST_COMPONENT)
                continue;
            if (reader.component->kind == kind && !read_component(&reader))
                return false;
            reader.component++;
        }
    }
    return true;
}
