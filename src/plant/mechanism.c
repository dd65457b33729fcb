/* A step gathers the load and the rotors that are rigid with it into one body. Each other rotor
 * hangs on that by a spring, or turns freely. plant/body.h has the rule by which they move. */
#include "plant/mechanism.h"

#include <string.h>

/* A load of no mass has this much, so that it has a speed of its own when no rotor holds it. */
static const double least_mass = 1e-12;

void mechanism_add_motor(struct mechanism *mechanism, struct machine *machine,
                         const struct machine_type *type)
{
    struct coupling *motor = &mechanism->motors[mechanism->motor_count++];
    *motor = (struct coupling){mechanism, machine, type, .angle_rad = machine->shaft.angle_rad,
                               .speed_rad_s = machine->shaft.speed_rad_s};
    machine->shaft.coupling = motor;
}

void mechanism_set_coupling(struct mechanism *mechanism, const struct spring_data *data)
{
    const struct spring_data *old = &mechanism->coupling;
    bool is_same = data->stiffness == old->stiffness && data->play == old->play;
    for (size_t i = 0; i < mechanism->motor_count && !is_same; i++) {
        double *twist = &mechanism->motors[i].twist;
        double strain = data->stiffness == 0 ? 0 : beyond(*twist, old->play / 2);
        if (data->stiffness > old->stiffness)
            strain *= old->stiffness / data->stiffness;
        *twist = strain != 0 ? strain + copysign(data->play / 2, strain)
                             : clamp_between(*twist, -data->play / 2, data->play / 2);
    }
    mechanism->coupling = *data;
}

void mechanism_take_on(struct mechanism *mechanism, double mass)
{
    if (mass > 0)
        mechanism->speed *= mechanism->mass / (mechanism->mass + mass);
    mechanism->mass += mass;
}

/* ---- One step ---- */

/* A rotor with all that acts on its shaft, in the load's units. */
static struct body rotor_body(const struct coupling *motor, double rad_per_travel)
{
    const struct shaft *shaft = &motor->machine->shaft;
    double square = rad_per_travel * rad_per_travel;
    double kgm2 = shaft->inertia_kgm2 + motor->push.damping_kgm2;
    return (struct body){
        .mass = kgm2 * square,
        .momentum = kgm2 * motor->speed_rad_s * rad_per_travel,
        .force = (motor->push.torque_nm - shaft->load_nm) * rad_per_travel,
        .viscous = (shaft->viscous_nms + motor->push.slope_nms) * square,
        .friction = shaft->locked ? INFINITY : shaft->friction_nm * fabs(rad_per_travel),
        .is_stiff = motor->push.is_stiff,
    };
}

static void hold_if_locked(struct body *body)
{
    if (body->friction == INFINITY)
        body->momentum = 0;
}

static void turn_rotor(struct coupling *motor, const struct body *body, double rad_per_travel,
                       double step_s)
{
    motor->angle_rad += body->mean_speed * rad_per_travel * step_s;
    motor->speed_rad_s =
        clamp_between(body->end_speed * rad_per_travel, -SHAFT_RUNAWAY_RAD_S, SHAFT_RUNAWAY_RAD_S);
    motor->mechanism->has_moved |= !body_stands(body);
}

/* The speed on arrival follows from v^2 = v0^2 + 2 a s, with the acceleration of the free step. */
static void hit_stop(struct mechanism *mechanism, struct body *load, double stop, double step_s)
{
    double distance = stop - mechanism->position;
    if (!mechanism->is_at_stop && distance != 0) {
        double start = load->momentum / load->mass;
        double square = start * start + 4 * (load->mean_speed - start) / step_s * distance;
        mechanism->impact_speed = square > 0 ? sqrt(square) : 0;
        mechanism->crashes++;
    }
    mechanism->is_at_stop = true;
    mechanism->position = stop;
    load->mean_speed = distance / step_s;
    load->end_speed = 0;
}

static void move_load(struct mechanism *mechanism, struct body *load, double mean_speed,
                      double step_s)
{
    double fastest = SHAFT_RUNAWAY_RAD_S * fabs(mechanism->travel_per_rad);
    body_move(load, clamp_between(mean_speed, -fastest, fastest), step_s);
    load->end_speed = clamp_between(load->end_speed, -fastest, fastest);

    double position = mechanism->position + load->mean_speed * step_s;
    if (position < mechanism->low_stop) {
        hit_stop(mechanism, load, mechanism->low_stop, step_s);
    } else if (position > mechanism->high_stop) {
        hit_stop(mechanism, load, mechanism->high_stop, step_s);
    } else {
        mechanism->position = position;
        mechanism->is_at_stop &= position < mechanism->low_stop + mechanism->clearance ||
                                 position > mechanism->high_stop - mechanism->clearance;
    }
    mechanism->has_moved |= !body_stands(load);
}

static void turn_freely(struct coupling *motor, double rad_per_travel, double step_s)
{
    struct body rotor = rotor_body(motor, rad_per_travel);
    hold_if_locked(&rotor);
    body_move(&rotor, body_mean_speed(&rotor, 0, step_s), step_s);
    turn_rotor(motor, &rotor, rad_per_travel, step_s);
    motor->twist = 0;
}

static void step_rigid(struct mechanism *mechanism, struct body *load, double rad_per_travel,
                       double step_s)
{
    struct coupling *end = mechanism->motors + mechanism->motor_count;
    for (struct coupling *motor = mechanism->motors; motor < end; motor++) {
        struct body rotor = rotor_body(motor, rad_per_travel);
        if (!motor->is_broken)
            body_join(load, &rotor);
    }
    hold_if_locked(load);
    move_load(mechanism, load, body_mean_speed(load, 0, step_s), step_s);
    for (struct coupling *motor = mechanism->motors; motor < end; motor++)
        if (!motor->is_broken)
            turn_rotor(motor, load, rad_per_travel, step_s);
}

static void step_sprung(struct mechanism *mechanism, struct body *load, double rad_per_travel,
                        double step_s)
{
    struct spring springs[MECHANISM_MOTORS_MAX];
    struct coupling *motors[MECHANISM_MOTORS_MAX];
    size_t count = 0;
    for (size_t i = 0; i < mechanism->motor_count; i++) {
        struct coupling *motor = &mechanism->motors[i];
        if (motor->is_broken)
            continue;
        springs[count].rotor = rotor_body(motor, rad_per_travel);
        hold_if_locked(&springs[count].rotor);
        spring_begin(&springs[count], &mechanism->coupling, motor->twist, load->mass, step_s);
        motors[count++] = motor;
    }
    hold_if_locked(load);
    double mean_speed =
        count > 0 ? springs_solve(springs, count, load, step_s) : body_mean_speed(load, 0, step_s);
    move_load(mechanism, load, mean_speed, step_s);
    for (size_t i = 0; i < count; i++) {
        spring_end(&springs[i], load, step_s);
        turn_rotor(motors[i], &springs[i].rotor, rad_per_travel, step_s);
        motors[i]->twist += (springs[i].rotor.mean_speed - load->mean_speed) * step_s;
    }
}

static bool is_rigid(const struct mechanism *mechanism)
{
    return mechanism->coupling.stiffness == 0 && mechanism->coupling.play == 0;
}

static void step(struct mechanism *mechanism, double step_s)
{
    double rad_per_travel = 1 / mechanism->travel_per_rad;
    double mass = mechanism->mass > least_mass ? mechanism->mass : least_mass;
    struct body load = {mass, mass * mechanism->speed, mechanism->force, 0, mechanism->friction};
    mechanism->has_moved = false;
    if (is_rigid(mechanism))
        step_rigid(mechanism, &load, rad_per_travel, step_s);
    else
        step_sprung(mechanism, &load, rad_per_travel, step_s);
    mechanism->speed = load.end_speed;
    for (size_t i = 0; i < mechanism->motor_count; i++)
        if (mechanism->motors[i].is_broken)
            turn_freely(&mechanism->motors[i], rad_per_travel, step_s);
}

/* ---- Motors with periods of their own ---- */

/* A machine tells its torque only in the middle of its step, which is run when its period ends. To
 * know it from the start, a copy takes that step against a coupling that only listens. */
static void ask_motor(struct coupling *motor, struct machine *scratch)
{
    struct coupling listener = {.listens_for = motor};
    memcpy(scratch, motor->machine, motor->type->size);
    scratch->shaft.coupling = &listener;
    motor->type->step(scratch);
    scratch->shaft.coupling = NULL;
    motor->push = listener.push;
    motor->is_known = true;
}

void mechanism_advance(struct mechanism *mechanism, double step_s, struct machine *scratch)
{
    for (size_t i = 0; i < mechanism->motor_count; i++)
        if (!mechanism->motors[i].is_known)
            ask_motor(&mechanism->motors[i], scratch);
    step(mechanism, step_s);
}

/* Brings the shaft up to the end of its motor's period. A listener's stays where it is. */
static inline void follow(struct shaft *shaft, struct push push, double step_s)
{
    const double rounding_rad = 1e-9;
    struct coupling *motor = shaft->coupling;
    struct mechanism *mechanism = motor->mechanism;
    if (!motor->is_known)
        motor->push = push;
    if (motor->listens_for)
        return;
    if (mechanism->motor_count == 1)
        step(mechanism, step_s);
    motor->is_known = false;

    double uneven_rad = motor->angle_rad - shaft->angle_rad -
                        (shaft->speed_rad_s + motor->speed_rad_s) / 2 * step_s;
    shaft->uneven_rad = fabs(uneven_rad) > rounding_rad ? uneven_rad : 0;
    shaft->coupled_kgm2 =
        is_rigid(mechanism) && !motor->is_broken
            ? mechanism->mass * mechanism->travel_per_rad * mechanism->travel_per_rad
            : 0;
    shaft->angle_rad = motor->angle_rad;
    shaft->speed_rad_s = motor->speed_rad_s;
}

/* Not inlined, so that a bare shaft's step stays small. */
__attribute__((noinline)) double coupling_step(struct shaft *shaft, double torque_nm,
                                               double damping_nms, double step_s)
{
    double before_rad_s = shaft->speed_rad_s;
    follow(shaft, (struct push){torque_nm, damping_nms * step_s}, step_s);
    return shaft->speed_rad_s - before_rad_s;
}

static struct push push_along(struct torque_line line)
{
    return (struct push){line.stall_nm, .slope_nms = line.slope_nms, .is_stiff = true};
}

double coupling_step_stiffly(struct shaft *shaft, struct torque_line line, double step_s)
{
    double before_rad = shaft->angle_rad;
    follow(shaft, push_along(line), step_s);
    return (shaft->angle_rad - before_rad) / step_s;
}

double coupling_try(const struct shaft *shaft, struct torque_line line, double step_s)
{
    const struct coupling *motor = shaft->coupling;
    if (motor->is_known)
        return (motor->angle_rad - shaft->angle_rad) / step_s;
    motor = motor->listens_for ? motor->listens_for : motor;
    struct mechanism copy = *motor->mechanism;
    for (size_t i = 0; i < copy.motor_count; i++)
        copy.motors[i].mechanism = &copy;
    struct coupling *tried = &copy.motors[motor - motor->mechanism->motors];
    tried->push = push_along(line);
    tried->angle_rad = 0;
    step(&copy, step_s);
    return tried->angle_rad / step_s;
}

/* No more than this got past the rotor's friction, as a slope takes least at an even speed. */
double coupling_work_j(const struct shaft *shaft, double start_rad_s, double start_rad)
{
    const struct coupling *motor = shaft->coupling;
    const struct push *push = &motor->push;
    double turned_rad = shaft->angle_rad - start_rad;
    double squares = (shaft->speed_rad_s - start_rad_s) * (shaft->speed_rad_s + start_rad_s);
    double torque_nm = push->torque_nm - copysign(shaft->friction_nm, turned_rad);
    if (!motor->listens_for)
        torque_nm -= (push->slope_nms + shaft->viscous_nms) * turned_rad / motor->machine->period_s;
    return torque_nm * turned_rad - push->damping_kgm2 * squares / 2;
}

void coupling_give_back(struct shaft *shaft, double owed_j)
{
    struct coupling *owing = shaft->coupling;
    struct mechanism *mechanism = owing->mechanism;
    if (owing->listens_for)
        return;
    double motion_j = mechanism->mass * mechanism->speed * mechanism->speed / 2;
    for (size_t i = 0; i < mechanism->motor_count; i++) {
        const struct coupling *motor = &mechanism->motors[i];
        motion_j +=
            motor->machine->shaft.inertia_kgm2 * motor->speed_rad_s * motor->speed_rad_s / 2;
    }
    double kept = motion_j > owed_j ? sqrt(1 - owed_j / motion_j) : 0;
    mechanism->speed *= kept;
    for (size_t i = 0; i < mechanism->motor_count; i++)
        mechanism->motors[i].speed_rad_s *= kept;
    shaft->speed_rad_s = owing->speed_rad_s;
}
