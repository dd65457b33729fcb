/* A bare shaft:  J dw/dt = torque - load - spring - b w - f sign w.  Dry friction and the dampers
 * act on the speed at the end of the step, and the angle follows the mean of both ends. */
#include "plant/shaft.h"

#include <float.h>
#include <math.h>

#include "plant/mechanism.h"

static void arrive(struct shaft *shaft, double angle_rad, double speed_rad_s)
{
    if (shaft->has_stops && (angle_rad < shaft->min_rad || angle_rad > shaft->max_rad)) {
        angle_rad = angle_rad < shaft->min_rad ? shaft->min_rad : shaft->max_rad;
        speed_rad_s = 0;
    }
    shaft->angle_rad = angle_rad;
    shaft->speed_rad_s = speed_rad_s;
}

double shaft_step(struct shaft *shaft, double torque_nm, double damping_nms, double step_s)
{
    if (__builtin_expect(shaft->coupling != NULL, 0))
        return coupling_step(shaft, torque_nm, damping_nms, step_s);
    double before = shaft->speed_rad_s;
    if (shaft->locked) {
        shaft->speed_rad_s = 0;
        return -before;
    }

    double against_nm = shaft->load_nm + shaft->spring_preload_nm + shaft->viscous_nms * before;
    double resisting_nms = damping_nms + shaft->viscous_nms;
    if (shaft->spring_nm_per_rad > 0) {
        against_nm += shaft->spring_nm_per_rad * (shaft->angle_rad + before * step_s / 2);
        resisting_nms += shaft->spring_nm_per_rad * step_s / 2;
    }
    double rad_s_per_nm = step_s / (shaft->inertia_kgm2 + resisting_nms * step_s);

    /* Dry friction takes away up to this much speed, and never reverses it. */
    double unhindered = before + (torque_nm - against_nm) * rad_s_per_nm;
    double taken = shaft->friction_nm * rad_s_per_nm;
    double after = 0;
    if (unhindered > taken + BODY_REST_SPEED)
        after = unhindered - taken;
    else if (unhindered < -(taken + BODY_REST_SPEED))
        after = unhindered + taken;
    if (__builtin_expect(fabs(after) > SHAFT_RUNAWAY_RAD_S, 0))
        after = copysign(SHAFT_RUNAWAY_RAD_S, after);

    arrive(shaft, shaft->angle_rad + (before + after) * (step_s / 2), after);
    return shaft->speed_rad_s - before;
}

double shaft_step_stiffly(struct shaft *shaft, struct torque_line line, double step_s)
{
    if (shaft->coupling)
        return coupling_step_stiffly(shaft, line, step_s);
    double start_rad = shaft->angle_rad;
    struct body rotor = {
        .mass = shaft->inertia_kgm2,
        .momentum = shaft->inertia_kgm2 * shaft->speed_rad_s,
        .force = line.stall_nm - shaft->load_nm - shaft->spring_preload_nm -
                 shaft->spring_nm_per_rad * start_rad,
        .viscous = line.slope_nms + shaft->viscous_nms + shaft->spring_nm_per_rad * step_s,
        .friction = shaft->locked ? INFINITY : shaft->friction_nm,
        .is_stiff = true,
    };
    double speed_rad_s = body_mean_speed(&rotor, 0, step_s);
    body_move(&rotor, clamp_between(speed_rad_s, -SHAFT_RUNAWAY_RAD_S, SHAFT_RUNAWAY_RAD_S),
              step_s);
    arrive(shaft, start_rad + rotor.mean_speed * step_s, rotor.end_speed);
    return shaft->speed_rad_s != 0 ? shaft->speed_rad_s : (shaft->angle_rad - start_rad) / step_s;
}

double shaft_try(const struct shaft *shaft, struct torque_line line, double step_s)
{
    if (shaft->coupling)
        return coupling_try(shaft, line, step_s);
    struct shaft copy = *shaft;
    return shaft_step_stiffly(&copy, line, step_s);
}

static double lifted_j(const struct shaft *shaft, double start_rad)
{
    double spring_nm =
        shaft->spring_preload_nm + shaft->spring_nm_per_rad * (start_rad + shaft->angle_rad) / 2;
    return (shaft->load_nm + spring_nm) * (shaft->angle_rad - start_rad);
}

/* Far from 0 the angle can round a slow step's whole travel away, which is no gain. */
double shaft_gain_j(const struct shaft *shaft, double start_rad_s, double start_rad)
{
    if (shaft->coupling)
        return coupling_work_j(shaft, start_rad_s, start_rad);
    double speed_rad_s = shaft->speed_rad_s;
    double rounding_j = DBL_EPSILON * fabs(shaft->load_nm * shaft->angle_rad);
    return shaft->inertia_kgm2 * (speed_rad_s - start_rad_s) * (speed_rad_s + start_rad_s) / 2 +
           lifted_j(shaft, start_rad) - rounding_j;
}

void shaft_give_back(struct shaft *shaft, double start_rad, double owed_j)
{
    if (shaft->coupling) {
        coupling_give_back(shaft, owed_j);
        return;
    }
    double motion_j = shaft->inertia_kgm2 * shaft->speed_rad_s * shaft->speed_rad_s / 2;
    shaft->speed_rad_s *= motion_j > owed_j ? sqrt(1 - owed_j / motion_j) : 0;
    double height_j = lifted_j(shaft, start_rad);
    if (owed_j > motion_j && height_j > 0)
        shaft->angle_rad -=
            (shaft->angle_rad - start_rad) * fmin((owed_j - motion_j) / height_j, 1);
}
