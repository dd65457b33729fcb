/* A mass that slides or turns against dry friction, over one step of a mechanism.
 *
 * The step is the implicit midpoint rule, solved for the mean speed m:
 *
 *     2 M (m - v0) = h (F - b m - f sign m) + P,    x1 = x0 + h m,    v1 = 2 m - v0
 *
 * P is the impulse of whatever the body is coupled to. Each force then does the work F h m, and the
 * kinetic energy changes by exactly their sum, so that friction can only take energy away.
 *
 * That rule rings if the body settles within a step. Such a one takes backward Euler, with 1 in
 * place of each 2 and v1 = m, which loses M (v1 - v0)^2 / 2 more. */
#pragma once

#include <math.h>
#include <stdbool.h>

/* A body this slow has stopped. Going on would only lead into subnormal numbers. */
#define BODY_REST_SPEED 1e-12

struct body {
    double mass;
    double momentum; /* at the start of the step */
    double force;
    double viscous;
    double friction; /* INFINITY if it is held */
    bool is_stiff;   /* it takes backward Euler */

    double mean_speed, end_speed;
};

static inline double clamp_between(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* What is left of `value` beyond -width..width. */
static inline double beyond(double value, double width)
{
    return value > width ? value - width : value < -width ? value + width : 0;
}

/* Joins another body to it rigidly. If their speeds differ, that is a collision without bounce. */
static inline void body_join(struct body *body, const struct body *other)
{
    body->mass += other->mass;
    body->momentum += other->momentum;
    body->force += other->force;
    body->viscous += other->viscous;
    body->friction += other->friction;
    body->is_stiff |= other->is_stiff;
}

/* With these two, the rule reads: resistance m = drive + P - h f sign m. */
static inline double body_drive(const struct body *body, double step_s)
{
    return (body->is_stiff ? 1 : 2) * body->momentum + step_s * body->force;
}

static inline double body_resistance(const struct body *body, double step_s)
{
    return (body->is_stiff ? 1 : 2) * body->mass + step_s * body->viscous;
}

static inline double body_mean_speed(const struct body *body, double impulse, double step_s)
{
    return beyond(body_drive(body, step_s) + impulse, step_s * body->friction) /
           body_resistance(body, step_s);
}

/* Sets both speeds. Where the body turns round within the step, its friction turns round too, which
 * slows or ends the way back. */
static inline void body_move(struct body *body, double mean_speed, double step_s)
{
    double start = body->momentum / body->mass;
    body->mean_speed = fabs(mean_speed) > BODY_REST_SPEED ? mean_speed : 0;
    double end = body->is_stiff ? body->mean_speed : 2 * body->mean_speed - start;
    if (start * end < 0 && !body->is_stiff)
        end = beyond(end, 2 * body->friction * step_s / body->mass * (end / (end - start)));
    body->end_speed = fabs(end) > BODY_REST_SPEED ? end : 0;
}

static inline bool body_stands(const struct body *body)
{
    return body->mean_speed == 0 && body->end_speed == 0;
}
