#include "bench/machines/axis.h"

#include "base/alloc.h"
#include "bench/time/sleep.h"

static const double rad_per_deg = RAD_PER_REV / 360;

/* In mm or degrees. A load that comes back to a stop from nearer than this has not crashed anew. */
static const double clearance = 0.01;

/* Typical of a steel structure with joints. */
static const double usual_damping_ratio = 0.02;

#define LEAST_PER_REV 1e-4

static double position(const void *owner)
{
    return axis_position(owner);
}

static double speed(const void *owner)
{
    const struct axis *axis = owner;
    return axis->load.mechanism.speed * axis->track.units_per_si;
}

static double skew(const void *owner)
{
    const struct axis *axis = owner;
    const struct mechanism *mechanism = &axis->load.mechanism;
    if (mechanism->motor_count < 2)
        return 0;
    double rad = mechanism->motors[0].angle_rad - mechanism->motors[1].angle_rad;
    return rad / RAD_PER_REV * axis->per_rev;
}

static double impact(const void *owner)
{
    const struct axis *axis = owner;
    return axis->load.mechanism.impact_speed * axis->track.units_per_si;
}

#define SET(member, low, high)                                                                     \
    .access = SIGNAL_WRITE, .offset = offsetof(struct axis, member), .min = (low), .max = (high)
#define SWITCH(member) SIGNAL_SWITCH, SET(member, 0, 1)
#define PER_REV SET(per_rev, -1e5, 1e5), .min_magnitude = LEAST_PER_REV
#define CRASHES                                                                                    \
    "crashes", NULL, "how often it has hit a hard stop", SIGNAL_INTEGER,                           \
        .offset = offsetof(struct axis, load.mechanism.crashes)

static const struct signal linear_signals[] = {
    {"position_mm", "mm", "the load's true position", .get = position},
    {"speed_mm_s", "mm/s", "the load's true speed", .get = speed},
    {"skew_mm", "mm", "the first motor's travel minus the second's", .get = skew},
    {"mm_per_rev", "mm", "travel for a turn of the motor; negative reverses", PER_REV},
    {"mass_kg", "kg", "the moving mass", SET(mass, 0, 1e5)},
    {"incline_deg", "deg", "the slope; at 90, positive is up", SET(incline_deg, -90, 90)},
    {"friction_n", "N", "dry friction", SET(friction, 0, 1e6)},
    {"force_n", "N", "constant force against positive travel", SET(force, -1e6, 1e6)},
    {"stiffness_n_per_mm", "N/mm", "between each motor and the load; 0 is rigid",
     SET(stiffness, 0, 1e9)},
    {"backlash_mm", "mm", "the motion that a reversal loses", SET(backlash, 0, 100)},
    {"brake_n", "N", "what the brake holds while release is 0", SET(brake, 0, 1e7)},
    {0},
};

static const struct signal rotary_signals[] = {
    {"position_deg", "deg", "the load's true position", .get = position},
    {"speed_deg_s", "deg/s", "the load's true speed", .get = speed},
    {"skew_deg", "deg", "the first motor's travel minus the second's", .get = skew},
    {"deg_per_rev", "deg", "travel for a turn of the motor; negative reverses", PER_REV},
    {"inertia_kgm2", "kg.m2", "the load's inertia, at its own axis", SET(mass, 0, 1e5)},
    {"friction_nm", "Nm", "dry friction", SET(friction, 0, 1e6)},
    {"torque_nm", "Nm", "constant torque against positive travel", SET(force, -1e6, 1e6)},
    {"stiffness_nm_per_deg", "Nm/deg", "between each motor and the load; 0 is rigid",
     SET(stiffness, 0, 1e9)},
    {"backlash_deg", "deg", "the motion that a reversal loses", SET(backlash, 0, 360)},
    {"brake_nm", "Nm", "what the brake holds while release is 0", SET(brake, 0, 1e7)},
    {0},
};

static const struct signal common_signals[] = {
    {"release", NULL, "opens the brake", SWITCH(release)},
    {"damping_ratio", NULL, "of the ringing between a motor and the load",
     SET(damping_ratio, 0, 10)},
    {"fault.jam", NULL, "the load is held fast", SWITCH(fault_jam)},
    {"fault.coupling", NULL, "no motor is coupled to the load", SWITCH(fault_coupling)},
    {0},
};

#define COUPLING(n)                                                                                \
    {                                                                                              \
        "fault.coupling" #n, NULL, "motor " #n " is not coupled to the load",                      \
            SWITCH(fault_couplings[(n)-1])                                                         \
    }
static const struct signal coupling_signals[MECHANISM_MOTORS_MAX] = {
    COUPLING(1), COUPLING(2), COUPLING(3), COUPLING(4),
    COUPLING(5), COUPLING(6), COUPLING(7), COUPLING(8),
};

static const struct signal linear_stop_signals[] = {
    {CRASHES},
    {"impact_mm_s", "mm/s", "the speed of the last such hit", .get = impact},
    {0},
};

static const struct signal rotary_stop_signals[] = {
    {CRASHES},
    {"impact_deg_s", "deg/s", "the speed of the last such hit", .get = impact},
    {0},
};

double axis_slope(const struct axis *axis)
{
    return sin(axis->incline_deg * rad_per_deg);
}

void axis_configure_mechanism(struct axis *axis)
{
    struct mechanism *mechanism = &axis->load.mechanism;
    double units_per_si = axis->track.units_per_si;
    if (fabs(axis->per_rev) < LEAST_PER_REV) /* a wire can bring any value */
        axis->per_rev = copysign(LEAST_PER_REV, axis->per_rev);
    mechanism->travel_per_rad = axis->per_rev / units_per_si / RAD_PER_REV;
    mechanism->mass = axis->mass;
    mechanism->force = -axis->force;
    mechanism->friction =
        axis->fault_jam != 0 ? INFINITY : axis->friction + (axis->release != 0 ? 0 : axis->brake);
    mechanism_set_coupling(mechanism, &(struct spring_data){axis->stiffness * units_per_si,
                                                            axis->backlash / units_per_si,
                                                            axis->damping_ratio});
    for (size_t i = 0; i < mechanism->motor_count; i++)
        mechanism->motors[i].is_broken = axis->fault_coupling != 0 || axis->fault_couplings[i] != 0;
}

static void configure(void *context)
{
    struct axis *axis = context;
    axis_configure_mechanism(axis);
    axis->load.mechanism.force -= axis->mass * GRAVITY_M_S2 * axis_slope(axis);
}

static void moved(void *context, uint64_t time_us)
{
    track_tick(&((struct axis *)context)->track, time_us);
}

void axis_skip(void *context, uint32_t elapsed_us)
{
    struct axis *axis = context;
    axis->load.time_us += elapsed_us;
    axis->track.looked_us += elapsed_us;
}

/* When a sensor's delay runs out. */
uint64_t axis_deadline_us(const void *context)
{
    return ((const struct axis *)context)->track.calm.until_us;
}

static const struct component_rest rest = {sizeof(struct axis), axis_skip, axis_deadline_us};

static void add_signals(struct axis *axis, const struct component_plan *plan)
{
    owner_add_physical(&axis->owner, plan->is_rotary ? rotary_signals : linear_signals, axis);
    owner_add_physical(&axis->owner, common_signals, axis);
    if (plan->drive_count > 1) {
        const struct signal **list = alloc_zeroed(plan->drive_count + 1, sizeof(struct signal *));
        for (size_t i = 0; i < plan->drive_count; i++)
            list[i] = &coupling_signals[i];
        owner_add_signals(&axis->owner, (struct signal_group){list, axis, .is_physical = true});
    }
    if (plan->kind == COMPONENT_AXIS)
        owner_add_physical(&axis->owner,
                           plan->is_rotary ? rotary_stop_signals : linear_stop_signals, axis);
}

void axis_init(struct axis *axis, const struct component_plan *plan)
{
    double units_per_si = plan->is_rotary ? 1 / rad_per_deg : 1000;
    *axis = (struct axis){
        .owner = {plan->name, component_kind_names[plan->kind], configure, axis, .rest = &rest},
        .load = {.owner = &axis->owner, .moved = moved},
        .track = {.load = &axis->load, .units_per_si = units_per_si},
        .damping_ratio = usual_damping_ratio,
    };
    struct mechanism *mechanism = &axis->load.mechanism;
    mechanism->low_stop = plan->range.low / units_per_si;
    mechanism->high_stop = plan->range.high / units_per_si;
    mechanism->clearance = clearance / units_per_si;
    mechanism->position = plan->start / units_per_si;
    mechanism->is_at_stop = plan->start == plan->range.low || plan->start == plan->range.high;
    add_signals(axis, plan);
}

void axis_free(struct axis *axis)
{
    owner_free(&axis->owner);
    load_free(&axis->load);
    track_free(&axis->track);
}
