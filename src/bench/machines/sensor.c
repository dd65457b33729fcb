#include "bench/machines/sensor.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/time/sleep.h"
#include "bench/time/unit.h"
#include "bench/time/wiring.h"

static const struct range nowhere = {INFINITY, -INFINITY};
static const struct calm for_ever = {{-INFINITY, INFINITY}, NEVER_US};

enum { GROUP_SIZE = 16 };

/* A load that stands on the end of a zone, as it may at its start or on a stop, is inside it. */
static const double rounding = 1e-9;

/* Anything less means that it does not repeat. */
static const double shortest_repeat = 1e-9;

/* No drive has a longer period, so no edge can have gone unseen for longer. */
static const double longest_unseen_us = 1000;

/* ---- What a sensor sees ---- */

static double remainder_of(double value, double period)
{
    return value - period * floor(value / period);
}

static struct sight see_axis(const struct sensor *sensor, double position)
{
    const struct range *zone = &sensor->zone;
    if (sensor->every < shortest_repeat) {
        if (position < zone->low)
            return (struct sight){false, INFINITY, zone->low - position};
        if (position > zone->high)
            return (struct sight){false, position - zone->high, INFINITY};
        return (struct sight){true, position - zone->low, zone->high - position};
    }
    double width = zone->high - zone->low;
    if (width >= sensor->every)
        return (struct sight){true, INFINITY, INFINITY};
    double into = remainder_of(position - zone->low, sensor->every);
    return into <= width ? (struct sight){true, into, width - into}
                         : (struct sight){false, into - width, sensor->every - into};
}

/* A part's end changes what is seen only where it meets one of the points. */
static void mind_end(const struct sensor *sensor, double end_mm, struct sight *sight)
{
    double past_mm = remainder_of(end_mm - sensor->at_mm, sensor->every);
    sight->back = fmin(sight->back, past_mm);
    sight->ahead = fmin(sight->ahead, past_mm > 0 ? sensor->every - past_mm : 0);
}

/* A sensor that repeats has a point at each such distance along the whole belt. */
static struct sight see_parts(const struct sensor *sensor, double travel_mm)
{
    const struct parts *parts = sensor->track->parts;
    if (sensor->every < shortest_repeat)
        return parts_sight(parts, sensor->at_mm - travel_mm);
    struct sight sight = {false, INFINITY, INFINITY};
    for (size_t i = 0; i < parts->count; i++) {
        double rear_mm = parts->items[i].offset_mm + travel_mm;
        double front_mm = rear_mm + parts->items[i].length_mm;
        double from_mm = fmax(rear_mm, 0);
        double point_mm = from_mm + remainder_of(sensor->at_mm - from_mm, sensor->every);
        sight.is_covered |= point_mm <= fmin(front_mm, sensor->track->length_mm);
        mind_end(sensor, rear_mm, &sight);
        mind_end(sensor, front_mm, &sight);
    }
    return sight;
}

/* ---- The delay ---- */

static void note_edge(struct sensor *sensor, uint64_t time_us)
{
    if (sensor->first_edge > sensor->edge_count / 2) {
        sensor->edge_count -= sensor->first_edge;
        memmove(sensor->edges_us, sensor->edges_us + sensor->first_edge,
                sensor->edge_count * sizeof *sensor->edges_us);
        sensor->first_edge = 0;
    }
    *APPEND(sensor->edges_us, sensor->edge_count) = time_us;
}

/* Returns when the next edge is due. */
static uint64_t pass_edges_on(struct sensor *sensor, uint64_t time_us)
{
    for (; sensor->first_edge < sensor->edge_count; sensor->first_edge++) {
        uint64_t due_us =
            sensor->edges_us[sensor->first_edge] + (uint64_t)(sensor->delay_ms * 1000 + 0.5);
        if (due_us > time_us)
            return due_us;
        sensor->was_covered = !sensor->was_covered;
    }
    return NEVER_US;
}

/* ---- The track ---- */

static void look(struct sensor *sensor, double position, uint64_t time_us)
{
    const struct track *track = sensor->track;
    struct sight sight = track->parts ? see_parts(sensor, position) : see_axis(sensor, position);
    if (sight.is_covered != sensor->is_covered) {
        /* The edge is as old as the load took to get this far past it. */
        double per_us = track->load->mechanism.speed * track->units_per_si * 1e-6;
        bool was_passed = sensor->quiet.low <= sensor->quiet.high && per_us != 0;
        double past = fmax(per_us > 0 ? sight.back : sight.ahead, 0);
        double age_us = was_passed ? fmin(past / fabs(per_us), longest_unseen_us) : 0;
        note_edge(sensor, time_us - (uint64_t)fmin(age_us, (double)time_us));
        sensor->is_covered = sight.is_covered;
    }
    const double nearly = 1 - 1e-9;
    sensor->quiet = (struct range){position - sight.back * nearly, position + sight.ahead * nearly};
}

/* A drive with a short period may read a sensor between two steps of a load with a long one. The
 * load is then taken to have kept its speed. */
static double position_at(const struct track *track, uint64_t time_us)
{
    const struct mechanism *mechanism = &track->load->mechanism;
    double since_s = (double)(int64_t)(time_us - track->load->time_us) * 1e-6;
    return track->units_per_si * clamp_between(mechanism->position + mechanism->speed * since_s,
                                               mechanism->low_stop, mechanism->high_stop);
}

static bool is_calm(const struct calm *calm, double position, uint64_t time_us)
{
    return range_holds(&calm->range, position) && time_us < calm->until_us;
}

static void narrow(struct calm *calm, const struct range *range, uint64_t until_us)
{
    calm->range.low = range->low > calm->range.low ? range->low : calm->range.low;
    calm->range.high = range->high < calm->range.high ? range->high : calm->range.high;
    calm->until_us = until_us < calm->until_us ? until_us : calm->until_us;
}

static struct calm look_at_group(struct track *track, size_t first, double position,
                                 uint64_t time_us)
{
    struct calm calm = for_ever;
    for (size_t i = first; i < first + GROUP_SIZE && i < track->sensor_count; i++) {
        struct sensor *sensor = track->sensors[i];
        if (!range_holds(&sensor->quiet, position))
            look(sensor, position, time_us);
        narrow(&calm, &sensor->quiet, pass_edges_on(sensor, time_us));
    }
    return calm;
}

static void look_along(struct track *track, uint64_t time_us)
{
    time_us = track->looked_us = time_us > track->looked_us ? time_us : track->looked_us;
    double position = position_at(track, time_us);
    if (is_calm(&track->calm, position, time_us))
        return;
    track->calm = for_ever;
    for (size_t i = 0; i < track->group_count; i++) {
        struct calm *group = &track->groups[i];
        if (!is_calm(group, position, time_us))
            *group = look_at_group(track, i * GROUP_SIZE, position, time_us);
        narrow(&track->calm, &group->range, group->until_us);
    }
}

static void forget(struct sensor *sensor)
{
    sensor->quiet = nowhere;
    sensor->track->groups[sensor->group].until_us = sensor->track->calm.until_us = 0;
}

void track_tick(struct track *track, uint64_t time_us)
{
    for (size_t i = 0; track->has_wires && i < track->sensor_count; i++)
        wires_follow(&track->sensors[i]->owner, time_us);
    look_along(track, time_us);
}

void track_look_afresh(struct track *track)
{
    for (size_t i = 0; i < track->sensor_count; i++)
        forget(track->sensors[i]);
    look_along(track, track->load->time_us);
}

void track_start(struct track *track)
{
    track_look_afresh(track);
    for (size_t i = 0; i < track->sensor_count; i++) {
        struct sensor *sensor = track->sensors[i];
        sensor->was_covered = sensor->is_covered;
        sensor->first_edge = sensor->edge_count;
        track->has_wires |= sensor->owner.wire_count > 0;
    }
}

void track_free(struct track *track)
{
    free(track->sensors);
    free(track->groups);
}

/* ---- Signals ---- */

static double out(const void *owner)
{
    const struct sensor *sensor = owner;
    return isnan(sensor->stuck) ? sensor->was_covered != (sensor->normally_closed != 0)
                                : sensor->stuck;
}

#define SET(member, high)                                                                          \
    .access = SIGNAL_WRITE, .offset = offsetof(struct sensor, member), .max = (high)

static const struct signal common_signals[] = {
    {"out", NULL, "the output; setting it sticks the sensor, and auto frees it", SIGNAL_SWITCH,
     SET(stuck, 1), .get = out, .takes_auto = true},
    {"normally_closed", NULL, "inverts the output", SIGNAL_SWITCH, SET(normally_closed, 1)},
    {"delay_ms", "ms", "how late both edges of the output come", SET(delay_ms, 10000)},
    {0},
};

static const struct signal linear_signals[] = {
    {"every_mm", "mm", "the distance at which it repeats; 0 for never", SET(every, 1e6)},
    {0},
};

static const struct signal rotary_signals[] = {
    {"every_deg", "deg", "the angle at which it repeats; 0 for never", SET(every, 1e6)},
    {0},
};

static const struct signal belt_signals[] = {
    {"at_mm", "mm", "where it looks, from the belt's start", SET(at_mm, 1e6)},
    {0},
};

static void configure(void *context)
{
    struct sensor *sensor = context;
    forget(sensor);
    look_along(sensor->track, sensor->track->load->time_us);
}

static void update(void *context, uint64_t time_us)
{
    struct track *track = ((struct sensor *)context)->track;
    if (time_us > track->looked_us)
        look_along(track, time_us);
}

/* Its clock and its deadline are the track's. */
static const struct component_rest rest = {sizeof(struct sensor)};

void sensor_init(struct sensor *sensor, const struct component_plan *plan, struct track *track)
{
    *sensor = (struct sensor){
        .owner = {plan->name, "sensor", configure, sensor, .update = update, .rest = &rest},
        .track = track,
        .group = track->sensor_count / GROUP_SIZE,
        .zone = {plan->range.low - rounding, plan->range.high + rounding},
        .stuck = NAN,
        .quiet = nowhere,
    };
    owner_add_physical(&sensor->owner, common_signals, sensor);
    if (track->parts)
        owner_add_physical(&sensor->owner, belt_signals, sensor);
    owner_add_physical(&sensor->owner, plan->is_rotary ? rotary_signals : linear_signals, sensor);
    if (sensor->group == track->group_count)
        *APPEND(track->groups, track->group_count) = for_ever;
    track->sensors = alloc_one_more(track->sensors, track->sensor_count, sizeof(struct sensor *));
    track->sensors[track->sensor_count++] = sensor;
}

void sensor_free(struct sensor *sensor)
{
    owner_free(&sensor->owner);
    free(sensor->edges_us);
}
