#include "server/panel/channel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"

static bool find_gauge(const struct station *station, const char *signal, struct gauge *gauge,
                       struct error *error)
{
    if (!station->unit)
        return fail(error, ERROR_INPUT, "only a drive of the bench has true values");
    char *name = alloc_format("%s.%s", station->name, signal);
    bool found = gauge_find(server_bench(station->panel->server), name, gauge, error);
    free(name);
    return found && (gauge->signal->kind != SIGNAL_TEXT ||
                     fail(error, ERROR_INPUT, "%s is text, which cannot be plotted", signal));
}

static bool find_param(const struct param_scope *scope, const char *name, struct channel *channel,
                       struct error *error)
{
    struct param_ref *ref = &channel->ref;
    if (!param_lookup(scope, name, ref, error))
        return false;
    if (ref->param->type == PARAM_TEXT || !(param_ref_flags(ref) & PARAM_READ))
        return fail(error, ERROR_INPUT, "%s is not a number that can be read", ref->name);
    channel->unit = param_ref_unit(ref);
    channel->unit_per_count = param_to_unit(ref, 1);
    return true;
}

static bool find_truth(const struct station *station, const struct param_scope *scope,
                       const char *name, struct channel *channel, struct error *error)
{
    if (!find_param(scope, name, channel, error))
        return false;
    const struct truth *truth = channel->truth = truth_of(scope->family, channel->ref.param);
    if (!truth || channel->ref.width != 0)
        return fail(error, ERROR_INPUT, "no signal holds the truth of %s", channel->ref.name);
    return find_gauge(station, truth->signal, &channel->gauge, error) &&
           (!truth->times || find_gauge(station, truth->times, &channel->times, error));
}

static bool find_in_status(const char *name, struct channel *channel, struct error *error)
{
    static const char *const names[] = {"speed_rpm", "position_rev", "current_a", NULL};
    static const struct channel figures[] = {
        {"rpm", .status_offset = offsetof(struct drive_status, speed_rpm)},
        {"rev", .status_offset = offsetof(struct drive_status, position_rev)},
        {"A", .status_offset = offsetof(struct drive_status, current_a)},
    };
    size_t index;
    if (!parse_choice(name, names, &index, error))
        return false;
    *channel = figures[index];
    return true;
}

bool channel_find(const struct station *station, const struct param_scope *scope, const char *name,
                  struct channel *channel, struct error *error)
{
    *channel = (struct channel){0};
    const char *signal = after_prefix(name, "sim:");
    const char *reading = after_prefix(name, "true:");
    const char *figure = after_prefix(name, "status:");
    if (reading)
        return find_truth(station, scope, reading, channel, error);
    if (figure && station->unit)
        return fail(error, ERROR_INPUT, "for a drive of the bench, use sim:%.40s", figure);
    if (figure)
        return find_in_status(figure, channel, error);
    if (!signal)
        return find_param(scope, name, channel, error);
    if (!find_gauge(station, signal, &channel->gauge, error))
        return false;
    channel->unit = channel->gauge.signal->unit ? channel->gauge.signal->unit : "";
    return true;
}

double channel_peek(const struct channel *channel, const struct unit *unit)
{
    if (!channel->gauge.signal) {
        const void *registers = unit_registers(unit);
        if (!registers)
            return NAN;
        int64_t counts = param_extract(&channel->ref, param_get(channel->ref.param, registers));
        return (double)counts * channel->unit_per_count;
    }
    double value = signal_number(channel->gauge.signal, channel->gauge.owner);
    if (!channel->truth)
        return value;
    if (channel->times.signal)
        value *= signal_number(channel->times.signal, channel->times.owner);
    return channel->truth->factor * (channel->truth->has_no_sign ? fabs(value) : value);
}

bool channels_ask(struct drive *drive, const struct channel *channels, size_t count, double *row,
                  struct error *error)
{
    struct drive_status status;
    bool has_status = false;
    for (size_t i = 0; i < count; i++) {
        const struct channel *channel = &channels[i];
        if (channel->status_offset != 0) {
            if (!has_status && !drive_status(drive, &status, error))
                return false;
            has_status = true;
            memcpy(&row[i], (const char *)&status + channel->status_offset, sizeof row[i]);
        } else {
            int64_t counts;
            if (!drive_read(drive, &channel->ref, &counts, error))
                return false;
            row[i] = param_to_unit(&channel->ref, counts);
        }
    }
    return true;
}
