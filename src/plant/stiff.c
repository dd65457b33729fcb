#include "plant/stiff.h"

#include <math.h>

#include "plant/mechanism.h"

/* A shaft is too light if the back-EMF would take back more than this share of a change of speed
 * within the step. */
static const double lightest_share = 0.5;

/* A step that takes the bus as steady acts as a negative resistance of h / 2C. Up to this many
 * times the winding's own, the source's diode and the brake resistor keep that in check. */
static const double most_negative_share = 1.2;

/* Such a step also lends the bus a capacitance of h times the winding's conductance. This many
 * times the real one is the most that any model's own motor needs. With no source, the
 * motor would run on that loan, so it has to be small. */
static const double most_lent_share = 1.6, most_lent_share_without_source = 0.05;

static const double tolerance = 1e-12;
enum { MOST_TRIES = 200 };

struct stiffness stiffness_of(const struct machine *machine, double resistance_ohm,
                              double inductance_h, double k)
{
    double step_s = machine->period_s;
    double kept_ohm = inductance_h / step_s;
    double damping_nms = k * k / (kept_ohm + resistance_ohm);
    double bus_f = machine->supply.capacitance_f;
    double lent_f = step_s / (2 * kept_ohm + resistance_ohm);
    return (struct stiffness){
        .kept_ohm = kept_ohm,
        .ohm = kept_ohm + resistance_ohm,
        .damping_nms = damping_nms,
        .light_kgm2 = damping_nms * step_s / lightest_share,
        .has_small_bus = step_s / (2 * (bus_f + lent_f)) > most_negative_share * resistance_ohm ||
                         lent_f > most_lent_share * bus_f,
        .drains_bus = lent_f > most_lent_share_without_source * bus_f,
    };
}

struct problem {
    struct machine *machine;
    winding_law *law;
    void *context;
    double damping_nms;
    bool bridge_is_on;
    double speed_rad_s; /* that is being tried */
};

/* How much more than `guess` the unknown would come to, if the winding acted on that guess. */
typedef double shortfall_fn(struct problem *problem, double guess);

/* The first zero in the direction in which the shortfall points: longer and longer strides until it
 * changes sign, then the rule of false position, with every third try a halving. */
static double settle(shortfall_fn *shortfall, struct problem *problem, double start)
{
    double near = start, near_short = shortfall(problem, start);
    double far = near, far_short = near_short;
    double stride = near_short;
    unsigned tries = 0;
    for (; far_short * stride > 0 && tries < MOST_TRIES; tries++) {
        near = far, near_short = far_short;
        far += stride;
        far_short = shortfall(problem, far);
        stride *= 4;
    }
    for (unsigned i = 1; far_short * near_short < 0 && tries < MOST_TRIES; i++, tries++) {
        double least_share = tolerance * (fabs(near) + fabs(far)) / fabs(far - near);
        if (least_share > 0.4)
            break;
        double share = i % 3 == 0 ? 0.5 : near_short / (near_short - far_short);
        double guess = near + (far - near) * fmax(least_share, fmin(share, 1 - least_share));
        double guess_short = shortfall(problem, guess);
        if (guess_short * near_short > 0)
            near = guess, near_short = guess_short;
        else
            far = guess, far_short = guess_short;
    }
    return fabs(near_short) < fabs(far_short) ? near : far;
}

static double bus_shortfall(struct problem *problem, double bus_v)
{
    struct supply supply = problem->machine->supply;
    struct winding_flow flow = problem->law(problem->context, problem->speed_rad_s, fmax(bus_v, 0));
    supply_step(&supply, flow.supply_a, 0, problem->machine->period_s);
    return supply.bus_v - bus_v;
}

static struct winding_flow flow_at(struct problem *problem, double speed_rad_s)
{
    problem->speed_rad_s = speed_rad_s;
    double bus_v = settle(bus_shortfall, problem, problem->machine->supply.bus_v);
    return problem->law(problem->context, speed_rad_s, fmax(bus_v, 0));
}

static struct torque_line line_through(double speed_rad_s, double torque_nm, double slope_nms)
{
    return (struct torque_line){torque_nm + slope_nms * speed_rad_s, slope_nms};
}

static double speed_shortfall(struct problem *problem, double speed_rad_s)
{
    const struct machine *machine = problem->machine;
    struct torque_line line =
        line_through(speed_rad_s, flow_at(problem, speed_rad_s).torque_nm, problem->damping_nms);
    return shaft_try(&machine->shaft, line, machine->period_s) - speed_rad_s;
}

/* The shaft gets the torque's slope too, as other motors on its load may not do quite what was
 * foreseen. An open bridge gets the line through zero, on which it can only brake. */
static double slope_nms(struct problem *problem, double speed_rad_s, double torque_nm)
{
    const struct machine *machine = problem->machine;
    if (machine->shaft.coupling && !problem->bridge_is_on && speed_rad_s != 0)
        return fmax(-torque_nm / speed_rad_s, 0);
    double nudge_rad_s = 1e-7 * (fabs(speed_rad_s) + 1e-3);
    double above_nm = flow_at(problem, speed_rad_s + nudge_rad_s).torque_nm - torque_nm;
    double below_nm = flow_at(problem, speed_rad_s - nudge_rad_s).torque_nm - torque_nm;
    return fmax(fabs(above_nm), fabs(below_nm)) / nudge_rad_s;
}

struct winding_flow stiff_step(struct machine *machine, winding_law *law, void *context,
                               double damping_nms, bool bridge_is_on)
{
    struct shaft *shaft = &machine->shaft;
    struct problem problem = {machine, law, context, damping_nms, bridge_is_on};
    double speed_rad_s = settle(speed_shortfall, &problem, shaft->speed_rad_s);
    double torque_nm = flow_at(&problem, speed_rad_s).torque_nm;
    struct torque_line line =
        line_through(speed_rad_s, torque_nm, slope_nms(&problem, speed_rad_s, torque_nm));
    struct winding_flow flow =
        flow_at(&problem, shaft_step_stiffly(shaft, line, machine->period_s));
    supply_step(&machine->supply, flow.supply_a, 0, machine->period_s);
    machine->torque_nm = flow.torque_nm;
    return flow;
}
