/* Seen from the rotor:  (R + L / h + j p w L) i1 = L / h i0 + v - j k w.  The term in j L only
 * turns the current, and does no work. */
#include "plant/stiff_rotating.h"

struct trial {
    const struct machine *machine;
    const struct rotating_step *step;
    vector current_a; /* seen from the stator */
};

/* Diodes set `most_v` against the current:  (Z + most_v / |i|) i = drive.  This is that added
 * resistance, from the quadratic in |i|, or infinity if they stop the current. */
static double diode_ohm(vector impedance, vector drive_v, double most_v)
{
    double excess_v2 = dot(drive_v, drive_v) - most_v * most_v;
    if (excess_v2 <= 0)
        return INFINITY;
    double half_b = impedance.re * most_v;
    return most_v * (half_b + sqrt(half_b * half_b + dot(impedance, impedance) * excess_v2)) /
           excess_v2;
}

/* `middle` is the rotor's mean over the step, and `end` where it then stands. */
static struct winding_flow whole_flow(struct trial *trial, double speed_rad_s, double bus_v,
                                      vector middle, vector end)
{
    const struct rotating_step *step = trial->step;
    const struct stiffness *stiffness = step->stiffness;
    double turn_rad =
        trial->machine->world.motor.pole_pairs * speed_rad_s * trial->machine->period_s;
    vector impedance = {stiffness->ohm, turn_rad * stiffness->kept_ohm};
    vector share = step->on ? times(step->share, mirror(middle)) : (vector){0, 0};
    vector drive_v =
        blend(stiffness->kept_ohm, times(step->current_a, mirror(step->rotor)), bus_v, share);
    drive_v.im -= step->k * speed_rad_s;
    if (!step->on)
        impedance.re += diode_ohm(impedance, drive_v, step->diode_share * bus_v);

    vector current_a = {0, 0};
    if (impedance.re < INFINITY)
        current_a = scale(times(drive_v, mirror(impedance)), 1 / dot(impedance, impedance));
    trial->current_a = times(current_a, end);
    return (struct winding_flow){step->k * current_a.im,
                                 step->on ? dot(share, current_a)
                                          : -step->diode_share * sqrt(dot(current_a, current_a))};
}

/* With one axis left, it is a brushed motor whose constant goes with the rotor's angle. */
static struct winding_flow broken_flow(struct trial *trial, double speed_rad_s, double bus_v,
                                       vector middle)
{
    const struct rotating_step *step = trial->step;
    double k = dot(across(middle, step->k), step->only_axis);
    double drive_v =
        step->stiffness->kept_ohm * dot(step->current_a, step->only_axis) - k * speed_rad_s;
    double share =
        step->on ? dot(step->share, step->only_axis) : -copysign(step->diode_share, drive_v);
    bool flows = step->on || fabs(drive_v) > step->diode_share * bus_v;
    double current_a = flows ? (drive_v + share * bus_v) / step->stiffness->ohm : 0;
    trial->current_a = scale(step->only_axis, current_a);
    return (struct winding_flow){k * current_a, share * current_a};
}

static struct winding_flow law(void *context, double speed_rad_s, double bus_v)
{
    struct trial *trial = context;
    const struct rotating_step *step = trial->step;
    double sinc;
    vector half = turn(
        trial->machine->world.motor.pole_pairs * trial->machine->period_s * speed_rad_s / 2, &sinc);
    vector middle = times(step->rotor, half);
    struct winding_flow flow =
        dot(step->only_axis, step->only_axis) != 0
            ? broken_flow(trial, speed_rad_s, bus_v, scale(middle, sinc))
            : whole_flow(trial, speed_rad_s, bus_v, scale(middle, sinc), times(middle, half));
    return (struct winding_flow){step->phases * flow.torque_nm,
                                 step->phases * flow.supply_a + bus_v * step->brake_siemens};
}

vector stiff_rotating_step(struct machine *machine, const struct rotating_step *step)
{
    struct trial trial = {machine, step};
    double most_a =
        sqrt(dot(step->current_a, step->current_a)) + machine->supply.bus_v / step->stiffness->ohm;
    double spring_nms = machine->world.motor.pole_pairs * step->k * most_a * machine->period_s;
    stiff_step(machine, law, &trial, step->phases * (step->stiffness->damping_nms + spring_nms),
               step->on);
    return trial.current_a;
}
