#include "plant/spring.h"

/* "Rigid" with play is a spring that forgets its strain after each step, and so holds no energy.
 * With this many N/m it gives way by less than a nanometre in a year, under a tonne. */
static const double rigid_stiffness = 1e25;

/* Newton's method needs two or three. The rest are for halving, where it jumps over a corner. */
enum { MOST_TRIES = 200 };
static const double tolerance = 1e-13;

void spring_begin(struct spring *spring, const struct spring_data *data, double twist,
                  double load_mass, double step_s)
{
    double half_play = data->play / 2;
    if (data->stiffness == 0) {
        twist = clamp_between(twist, -half_play, half_play);
        spring->too_stiff = 1;
        spring->compliance = 1 / (step_s * rigid_stiffness);
    } else {
        /* The angle by which rotor and load ring against each other in one step. */
        double ring_rad = step_s * sqrt(data->stiffness * (1 / spring->rotor.mass + 1 / load_mass));
        double excess = ring_rad * ring_rad * ring_rad * ring_rad * (1.0 / 16);
        spring->too_stiff = excess / (1 + excess);
        double theta = 0.5 + 0.5 * spring->too_stiff + 2 * data->damping_ratio / ring_rad;
        twist += beyond(twist, half_play) * (1 / theta - 1);
        spring->compliance = 1 / (step_s * data->stiffness * theta);
    }
    spring->slack_low = -half_play - twist;
    spring->slack_high = half_play - twist;
}

/* An impulse on the load, and how much it falls for each unit of the load's mean speed. */
struct pull {
    double impulse, slope;
};

static struct pull pull_through(const struct spring *spring, double closing, double compliance,
                                double step_s)
{
    double travel = step_s * closing;
    double strain = travel - clamp_between(travel, spring->slack_low, spring->slack_high);
    bool in_play = strain == 0 && spring->slack_low < spring->slack_high;
    return (struct pull){strain / compliance, in_play ? 0 : step_s / compliance};
}

/* The rotor sticks, unless the pull that this takes is more or less than its friction allows. */
static struct pull pull_at(const struct spring *spring, double load_speed, double step_s)
{
    const struct body *rotor = &spring->rotor;
    struct pull stuck = pull_through(spring, -load_speed, spring->compliance, step_s);
    double drive = body_drive(rotor, step_s);
    double unbalanced = drive - stuck.impulse;
    double friction = step_s * rotor->friction;
    if (fabs(unbalanced) <= friction)
        return stuck;
    double mobility = 1 / body_resistance(rotor, step_s);
    double free_speed = (drive - copysign(friction, unbalanced)) * mobility;
    return pull_through(spring, free_speed - load_speed, spring->compliance + step_s * mobility,
                        step_s);
}

/* All the impulses on the load but its friction's, less what that speed takes. */
static struct pull surplus_at(const struct spring *springs, size_t count, const struct body *load,
                              double speed, double step_s)
{
    double resistance = body_resistance(load, step_s);
    struct pull sum = {body_drive(load, step_s) - resistance * speed, resistance};
    for (size_t i = 0; i < count; i++) {
        struct pull pull = pull_at(&springs[i], speed, step_s);
        sum.impulse += pull.impulse;
        sum.slope += pull.slope;
    }
    return sum;
}

/* The surplus falls with the speed, in straight pieces, so it meets the friction just once. */
double springs_solve(const struct spring *springs, size_t count, const struct body *load,
                     double step_s)
{
    struct pull surplus = surplus_at(springs, count, load, 0, step_s);
    if (fabs(surplus.impulse) <= step_s * load->friction)
        return 0;
    double friction = copysign(step_s * load->friction, surplus.impulse);
    double furthest = (surplus.impulse - friction) / body_resistance(load, step_s);
    double low = furthest < 0 ? furthest : 0;
    double high = furthest < 0 ? 0 : furthest;
    double rounding = tolerance * (fabs(body_drive(load, step_s)) + fabs(friction));
    double speed = 0;
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        double left = surplus.impulse - friction;
        if (fabs(left) <= rounding)
            return speed + left / surplus.slope;

        /* A short stride proves nothing on a steep piece, which may end before the root. */
        double least_stride = tolerance * fabs(speed);
        if (high - low <= 2 * least_stride)
            break;
        double stride = left / surplus.slope;
        double next = speed + (fabs(stride) > least_stride ? stride : copysign(least_stride, left));
        speed = tries == 0 || (next > low && next < high) ? next : (low + high) / 2;
        surplus = surplus_at(springs, count, load, speed, step_s);
        *(surplus.impulse > friction ? &low : &high) = speed;
    }
    return speed;
}

/* What is left of a very light rotor's drive after the impulse is mostly rounding. The strain that
 * the impulse takes then tells its speed better. */
static double rotor_speed(const struct spring *spring, double impulse, double load_speed,
                          double step_s)
{
    double speed = body_mean_speed(&spring->rotor, -impulse, step_s);
    if (speed == 0 || impulse == 0 ||
        spring->compliance * body_resistance(&spring->rotor, step_s) >= step_s)
        return speed;
    double slack = impulse > 0 ? spring->slack_high : spring->slack_low;
    return load_speed + (slack + spring->compliance * impulse) / step_s;
}

/* A standing rotor can stop the load with so little strain that the mean speed rounds to 0. That
 * speed shows no impulse, so this tries the least one towards where the load was going. */
static bool has_stopped(const struct spring *spring, const struct body *load, double step_s)
{
    return load->mean_speed == 0 && load->end_speed != 0 &&
           pull_at(spring, copysign(BODY_REST_SPEED, load->momentum), step_s).impulse != 0;
}

void spring_end(struct spring *spring, struct body *load, double step_s)
{
    struct body *rotor = &spring->rotor;
    double impulse = pull_at(spring, load->mean_speed, step_s).impulse;
    body_move(rotor, rotor_speed(spring, impulse, load->mean_speed, step_s), step_s);

    /* The midpoint rule would have the two swap speeds at every step for ever. An impulse between
     * them brings their difference down to its mean. That keeps momentum and only loses energy. */
    double rotor_mobility = body_stands(rotor) ? 0 : 1 / rotor->mass;
    double load_mobility = body_stands(load) ? 0 : 1 / load->mass;
    if (rotor_mobility + load_mobility == 0 || (impulse == 0 && !has_stopped(spring, load, step_s)))
        return;
    double closing = rotor->end_speed - load->end_speed;
    double mean = rotor->mean_speed - load->mean_speed;
    double kept = closing > 0 ? clamp_between(mean, 0, closing) : clamp_between(mean, closing, 0);
    double calming = spring->too_stiff * (closing - kept) / (rotor_mobility + load_mobility);
    rotor->end_speed -= calming * rotor_mobility;
    load->end_speed += calming * load_mobility;
}
