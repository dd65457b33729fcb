#include "bench/machines/belt.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "bench/time/sleep.h"
#include "bench/time/wiring.h"

/* A shorter distance between fed parts is taken as this. */
static const double shortest_feed_mm = 1;

/* The belt's own weight is balanced, as half of it runs back. Only the parts weigh on a slope. */
static void configure_mechanism(struct belt *belt)
{
    struct mechanism *mechanism = &belt->axis.load.mechanism;
    double weight_n = belt->parts.kg * GRAVITY_M_S2;
    double slope = axis_slope(&belt->axis);
    axis_configure_mechanism(&belt->axis);
    mechanism->mass += belt->parts.kg;
    mechanism->force -= weight_n * slope;
    mechanism->friction += belt->bed_friction * weight_n * sqrt(1 - slope * slope);
}

static void parts_changed(struct belt *belt)
{
    configure_mechanism(belt);
    track_look_afresh(&belt->axis.track);
}

/* With its rear end where the start of the belt was at the travel `when_mm`. */
static void put_on(struct belt *belt, struct part part, double when_mm)
{
    if (belt->parts.count == PARTS_MAX) {
        belt->dropped++;
        return;
    }
    part.offset_mm = -when_mm;
    belt->overlaps += parts_add(&belt->parts, part);
    mechanism_take_on(&belt->axis.load.mechanism, part.kg);
}

static struct part new_part(const struct belt *belt)
{
    return (struct part){.length_mm = belt->part_mm, .kg = belt->part_kg};
}

static void hand_on(struct belt *into, struct part part)
{
    if (!into)
        return;
    put_on(into, part, axis_position(&into->axis));
    parts_changed(into);
}

size_t belt_push_off(struct belt *belt, double at_mm, struct belt *into)
{
    /* All are taken before any is put down, as that may be on the same belt. */
    struct part *taken = NULL;
    size_t count = 0;
    double offset_mm = at_mm - axis_position(&belt->axis);
    for (size_t index; (index = parts_find(&belt->parts, offset_mm)) < belt->parts.count;)
        *APPEND(taken, count) = parts_remove(&belt->parts, index);
    if (count > 0)
        parts_changed(belt);
    for (size_t i = 0; i < count; i++)
        hand_on(into, taken[i]);
    free(taken);
    return count;
}

/* ---- Motion: each returns whether it changed the parts ---- */

static bool feed(struct belt *belt, double travel_mm)
{
    if (belt->feed_mm == 0) {
        belt->fed_mm = travel_mm;
        return false;
    }
    double pitch_mm = belt->feed_mm > shortest_feed_mm ? belt->feed_mm : shortest_feed_mm;
    bool is_due = travel_mm >= belt->fed_mm + pitch_mm;
    while (travel_mm >= belt->fed_mm + pitch_mm) {
        belt->fed_mm += pitch_mm;
        put_on(belt, new_part(belt), belt->fed_mm);
    }
    return is_due;
}

static bool deliver(struct belt *belt, double travel_mm)
{
    struct parts *parts = &belt->parts;
    size_t before = parts->count;
    while (parts->count > 0 && parts->items[0].offset_mm + travel_mm > belt->axis.track.length_mm) {
        hand_on(belt->into, parts_remove(parts, 0));
        belt->delivered++;
    }
    return parts->count != before;
}

/* A belt that runs backwards drops a part once its front end has passed the start. */
static bool drop(struct belt *belt, double travel_mm)
{
    struct parts *parts = &belt->parts;
    size_t before = parts->count;
    for (size_t i = before; i > 0 && parts->items[i - 1].offset_mm + travel_mm < 0; i--) {
        if (parts->items[i - 1].offset_mm + parts->items[i - 1].length_mm + travel_mm < 0) {
            parts_remove(parts, i - 1);
            belt->dropped++;
        }
    }
    return parts->count != before;
}

static void moved(void *context, uint64_t time_us)
{
    struct belt *belt = context;
    double travel_mm = axis_position(&belt->axis);
    bool changed = feed(belt, travel_mm);
    changed |= deliver(belt, travel_mm);
    changed |= drop(belt, travel_mm);
    track_tick(&belt->axis.track, time_us);
    if (changed)
        parts_changed(belt);
}

/* ---- Signals ---- */

static double part_count(const void *owner)
{
    return (double)((const struct belt *)owner)->parts.count;
}

#define AT(member) .offset = offsetof(struct belt, member)
#define SET(member, low, high) .access = SIGNAL_WRITE, AT(member), .min = (low), .max = (high)

static const struct signal signals[] = {
    {"add", NULL, "writing 1 puts a part on; a wire does so each time that it rises", SIGNAL_SWITCH,
     SET(add, 0, 1)},
    {"length_mm", "mm", "from its start to its end", SET(axis.track.length_mm, 1, 1e6)},
    {"part_mm", "mm", "the length of a new part", SET(part_mm, 0.1, 1e5)},
    {"part_kg", "kg", "the mass of a new part", SET(part_kg, 0, 1e4)},
    {"feed_mm", "mm", "a new part after each such travel; 0 for none", SET(feed_mm, 0, 1e6)},
    {"bed_friction", NULL, "the coefficient of friction under the parts' weight",
     SET(bed_friction, 0, 10)},
    {"parts", NULL, "the parts that are on it", SIGNAL_INTEGER, .get = part_count},
    {"delivered", NULL, "the parts that have left by its end", SIGNAL_INTEGER, AT(delivered)},
    {"dropped", NULL, "the parts that fell off its start, or found it full", SIGNAL_INTEGER,
     AT(dropped)},
    {"overlaps", NULL, "the parts that were put on another", SIGNAL_INTEGER, AT(overlaps)},
    {0},
};

static void configure(void *context)
{
    struct belt *belt = context;
    double travel_mm = axis_position(&belt->axis);
    const struct wire *wire = wire_find(&(struct signal_ref){&signals[0], belt, &belt->axis.owner});
    bool follows_wire = wire && !wire->is_forced;
    if (belt->add != 0 && !(follows_wire && belt->was_added))
        put_on(belt, new_part(belt), travel_mm);
    belt->was_added = follows_wire && belt->add != 0;
    belt->add = belt->was_added;

    /* A feed that has been shortened does not make up for the past. */
    if (belt->feed_mm > 0)
        belt->fed_mm = fmax(belt->fed_mm, travel_mm - fmax(belt->feed_mm, shortest_feed_mm));
    parts_changed(belt);
}

/* No part comes or goes without changing a count, so a trial need not compare the parts. */
static const struct component_rest rest = {sizeof(struct belt), axis_skip, axis_deadline_us};

void belt_init(struct belt *belt, const struct component_plan *plan)
{
    *belt = (struct belt){.part_mm = 100};
    struct axis *axis = &belt->axis;
    axis_init(axis, plan);
    axis->owner.configure = configure;
    axis->owner.rest = &rest;
    axis->load.moved = moved;
    axis->track.parts = &belt->parts;
    owner_add_physical(&axis->owner, signals, belt);
}

void belt_free(struct belt *belt)
{
    axis_free(&belt->axis);
    parts_free(&belt->parts);
}
