/* Limit switches and software limits.
 *
 * A stop that a limit began runs to rest, whatever is asked meanwhile. If it carries the axis right
 * over the switch, that direction stays closed until the master asks for something else. */
#include "control/axis402/modes.h"

/* Homing is how the software limits get their meaning, so it ignores them. */
static bool has_limit(const struct axis402 *axis, float direction)
{
    return axis->mode != CIA402_HOMING &&
           ((direction > 0 && axis->settings.has_max) || (direction < 0 && axis->settings.has_min));
}

static uint64_t limit_of(const struct axis402 *axis, float direction)
{
    return axis402_locate(axis, direction > 0 ? axis->settings.max_position
                                              : axis->settings.min_position);
}

float axis402_room_ahead(const struct axis402 *axis, float direction)
{
    if (!has_limit(axis, direction))
        return INFINITY;
    float distance = profile_distance(axis->profile.position, limit_of(axis, direction));
    return direction > 0 ? distance : -distance;
}

static bool is_on_limit(const struct axis402 *axis, float direction)
{
    return (direction > 0 && axis->switches.positive) ||
           (direction < 0 && axis->switches.negative) || axis402_room_ahead(axis, direction) <= 0;
}

bool axis402_is_barred(const struct axis402 *axis, float direction)
{
    return direction * axis->overrun > 0 || is_on_limit(axis, direction);
}

bool axis402_admit(struct axis402 *axis, float direction)
{
    if (direction * axis->overrun <= 0)
        axis->overrun = 0;
    if (!axis402_is_barred(axis, direction))
        return true;
    axis402_interrupt(axis);
    axis->clipped = axis402_room_ahead(axis, direction) <= 0;
    return false;
}

uint64_t axis402_clip(const struct axis402 *axis, uint64_t target)
{
    float distance = profile_distance(axis->profile.position, target);
    if (!has_limit(axis, distance))
        return target;
    uint64_t limit = limit_of(axis, distance);
    return profile_distance(limit, target) * distance > 0 ? limit : target;
}

/* A target is clipped to the software limits. Any other motion must be braked in time. */
static bool must_stop(const struct axis402 *axis)
{
    enum axis402_control control = axis->motor->control;
    float speed = axis->profile.speed;
    if (control == AXIS402_TORQUE && axis402_shaft_is_still(axis) && axis->torque_goal * speed <= 0)
        return false;
    if (is_on_limit(axis, speed))
        return true;
    if (axis->profile.has_target || !has_limit(axis, speed))
        return false;
    float braking_inc = speed * speed / (2 * axis->settings.stops.quick_deceleration);
    return braking_inc + fabsf(speed) * axis->profile.period_s >= axis402_room_ahead(axis, speed);
}

static bool knows_of_limits(const struct axis402 *axis)
{
    return axis->switches.positive || axis->switches.negative || axis->settings.has_max ||
           axis->settings.has_min;
}

void axis402_watch_limits(struct axis402 *axis)
{
    if (!knows_of_limits(axis) || axis->limit_stopping || axis->homing.phase != HOMING_IDLE ||
        !must_stop(axis))
        return;
    axis->overrun = axis->profile.speed > 0 ? 1 : -1;
    axis->limit_stopping = true;
    axis402_steer(axis);
}

void axis402_end_limit_stop(struct axis402 *axis)
{
    axis->limit_stopping = false;
    if (axis->overrun > 0 ? axis->switches.positive : axis->switches.negative)
        axis->overrun = 0;
    axis402_steer(axis);
}

void axis402_set_switches(struct axis402 *axis, struct axis402_switches switches)
{
    bool limits_changed = switches.positive != axis->switches.positive ||
                          switches.negative != axis->switches.negative;
    axis->switches = switches;
    if (!limits_changed)
        return;

    /* A stream that is between two points has its speed in the shaft alone. */
    if (axis->stream.running && is_on_limit(axis, axis->motor->speed_inc_s) &&
        !axis402_shaft_is_still(axis))
        axis402_end_stream(axis);

    /* The mode is asked first, so that it drops what the switch forbids. */
    axis402_steer(axis);
    axis402_watch_limits(axis);
}

bool axis402_is_limited(const struct axis402 *axis)
{
    return axis->switches.positive || axis->switches.negative || axis->overrun != 0 ||
           axis->clipped || axis402_room_ahead(axis, 1) < -1 || axis402_room_ahead(axis, -1) < -1;
}
