/* No machine makes energy or a NaN, whatever its numbers within the ranges of the signals. */
#include <stdlib.h>

#include "base/alloc.h"
#include "guarantees/subjects.h"
#include "plant/mechanism.h"
#include "support/draw.h"
#include "support/motors.h"
#include "support/unit.h"

enum { RUNS = 600, MOST_MOTORS = 3, STEPS = 400, MODELS = 6, LARGEST_MACHINE = 16384 };

static const double most_gain = 1e-6;

enum motors { ONLY_ROTORS, DISABLED, ENABLED };

struct trial {
    struct mechanism mechanism;
    struct motor motors[MOST_MOTORS];
    uint64_t next_us[MOST_MOTORS];
    uint64_t time_us;
    double first_bus_j[MOST_MOTORS];
    struct machine *scratch;
};

static double sometimes(uint64_t *seed, double low, double high)
{
    return draw_below(seed, 2) == 0 ? 0 : draw_decades(seed, low, high);
}

static double either_way(uint64_t *seed, double value)
{
    return draw_below(seed, 2) == 0 ? value : -value;
}

/* In SI, over what a linear and a rotary axis allow between them. */
static void draw_load(struct mechanism *mechanism, uint64_t *seed)
{
    bool has_stops = draw_below(seed, 2) == 0;
    mechanism->travel_per_rad = either_way(seed, draw_decades(seed, 1.5e-8, 280));
    mechanism->mass = sometimes(seed, 1e-6, 1e5);
    mechanism->force = either_way(seed, sometimes(seed, 1e-3, 2e6));
    mechanism->friction = sometimes(seed, 1e-6, 1.1e7);
    mechanism->low_stop = has_stops ? -sometimes(seed, 1e-6, 1) : -INFINITY;
    mechanism->high_stop = has_stops ? sometimes(seed, 1e-6, 1) : INFINITY;
    mechanism->coupling = (struct spring_data){sometimes(seed, 1, 1e12), sometimes(seed, 1e-7, 6.3),
                                               sometimes(seed, 1e-3, 10)};
    mechanism->speed = sometimes(seed, 1e-3, 1e3) * mechanism->travel_per_rad;
}

static void add_motor(struct trial *trial, uint64_t *seed, enum motors kind)
{
    size_t index = trial->mechanism.motor_count;
    struct motor *motor = &trial->motors[index];
    *motor = motor_create(
        motor_models[kind == ONLY_ROTORS ? draw_below(seed, 2) : draw_below(seed, MODELS)]);
    struct machine *machine = motor->machine;
    assert_true(motor->type->size <= LARGEST_MACHINE);
    motor_draw_data(motor, seed);
    machine->world.power = 0;
    machine->world.fault_open_phase = kind == ONLY_ROTORS;
    machine->world.locked = draw_below(seed, 10) == 0;
    machine->supply.capacitance_f *= 1e4;
    machine->supply.idle_a = 0;
    machine->shaft.speed_rad_s = machine->world.locked != 0 ? 0 : sometimes(seed, 1e-3, 1e3);
    mechanism_add_motor(&trial->mechanism, machine, motor->type);
    machine_configure(motor->type, machine);
    trial->mechanism.motors[index].is_broken = draw_below(seed, 10) == 0;
    trial->next_us[index] = motor->period_us;
    trial->first_bus_j[index] = motor_bus_j(motor);
}

static void tick(struct trial *trial, uint64_t *seed, enum motors kind)
{
    size_t next = 0;
    for (size_t i = 1; i < trial->mechanism.motor_count; i++)
        next = trial->next_us[i] < trial->next_us[next] ? i : next;
    if (trial->mechanism.motor_count > 1 && trial->next_us[next] > trial->time_us)
        mechanism_advance(&trial->mechanism, (double)(trial->next_us[next] - trial->time_us) * 1e-6,
                          trial->scratch);
    struct motor *motor = &trial->motors[next];
    trial->time_us = trial->next_us[next];
    trial->next_us[next] += motor->period_us;
    motor->type->step(motor->machine);
    if (kind == ENABLED && draw_below(seed, 20) == 0)
        motor_command(motor, seed, true);
}

struct ledger {
    double sum_j;
    double gross_j; /* the same without signs */
};

static void enter(struct ledger *ledger, double joules)
{
    ledger->sum_j += joules;
    ledger->gross_j += fabs(joules);
}

static struct ledger count_energy(const struct trial *trial)
{
    const struct mechanism *mechanism = &trial->mechanism;
    struct ledger ledger = {0};
    enter(&ledger, fmax(mechanism->mass, 1e-12) * mechanism->speed * mechanism->speed / 2);
    enter(&ledger, -mechanism->force * mechanism->position);
    for (size_t i = 0; i < mechanism->motor_count; i++) {
        const struct coupling *coupling = &mechanism->motors[i];
        const struct motor *motor = &trial->motors[i];
        const struct shaft *shaft = &motor->machine->shaft;
        double speed = coupling->speed_rad_s;
        double strain = beyond(coupling->twist, mechanism->coupling.play / 2);
        enter(&ledger, shaft->inertia_kgm2 * speed * speed / 2);
        enter(&ledger, shaft->load_nm * coupling->angle_rad);
        enter(&ledger, mechanism->coupling.stiffness * strain * strain / 2);
        enter(&ledger, motor_winding_j(motor));
        enter(&ledger, motor_bus_j(motor) - trial->first_bus_j[i]);
        ledger.gross_j += 1e-4 * trial->first_bus_j[i];
    }
    return ledger;
}

/* A winding is counted at the end of its period, so the books are only whole when all end together.
 */
static bool periods_end_together(const struct trial *trial)
{
    for (size_t i = 0; i < trial->mechanism.motor_count; i++)
        if (trial->next_us[i] - trial->motors[i].period_us != trial->time_us)
            return false;
    return true;
}

/* The largest rise of the energy, as a share of the most that moved. */
static double worst_gain(uint64_t seed, enum motors kind)
{
    struct trial trial = {.scratch = alloc_zeroed(1, LARGEST_MACHINE)};
    draw_load(&trial.mechanism, &seed);
    add_motor(&trial, &seed, kind);
    for (unsigned more = draw_below(&seed, MOST_MOTORS); more > 0; more--)
        add_motor(&trial, &seed, kind);

    double least_j = INFINITY, moved_j = 1e-20, worst = 0;
    for (unsigned step = 0; isfinite(worst); step++) {
        struct ledger now = count_energy(&trial);
        moved_j = fmax(moved_j, now.gross_j);
        if (periods_end_together(&trial)) {
            least_j = fmin(least_j, now.sum_j);
            worst = isfinite(now.sum_j) ? fmax(worst, (now.sum_j - least_j) / moved_j) : INFINITY;
            if (step >= STEPS)
                break;
        }
        tick(&trial, &seed, kind);
        assert_between(trial.mechanism.position, trial.mechanism.low_stop,
                       trial.mechanism.high_stop);
    }
    for (size_t i = 0; i < trial.mechanism.motor_count; i++)
        free(trial.motors[i].machine);
    free(trial.scratch);
    return worst;
}

static void check_run(uint64_t run, enum motors kind)
{
    double gain = worst_gain(run * UINT64_C(104729) + 7, kind);
    if (!(gain <= most_gain))
        fail_msg("seed %u: the energy rose by a share of %g", (unsigned)run, gain);
}

static void check(enum motors kind)
{
    for (uint64_t run = first_seed(); run < first_seed() + seed_count(RUNS); run++)
        check_run(run, kind);
}

static void the_mechanics_alone_gain_nothing(void **state)
{
    (void)state;
    check(ONLY_ROTORS);
}

static void disabled_motors_add_nothing(void **state)
{
    (void)state;
    check(DISABLED);
}

static void enabled_motors_add_only_what_their_buses_lose(void **state)
{
    (void)state;
    check(ENABLED);
}

static void what_a_motor_gives_back_comes_out_of_rotor_and_load(void **state)
{
    (void)state;
    struct motor motor = motor_create("rs434544");
    struct shaft *shaft = &motor.machine->shaft;
    struct mechanism mechanism = {.travel_per_rad = 0.01, .mass = 6, .speed = 1};
    shaft->inertia_kgm2 = 2e-4;
    shaft->speed_rad_s = 100;
    mechanism_add_motor(&mechanism, motor.machine, motor.type);

    /* The rotor holds 1 J and the load 3 J. A quarter of that is left at half the speed. */
    shaft_give_back(shaft, 0, 3);
    assert_near(shaft->speed_rad_s, 50, 1e-9);
    assert_near(mechanism.speed, 0.5, 1e-12);
    free(motor.machine);
}

/* The runs of the tests below are rare among the draws. */
static void a_rotor_that_bounces_does_not_charge_its_winding(void **state)
{
    (void)state;
    check_run(3093, DISABLED);
    check_run(20923, DISABLED);
    check_run(2989, ENABLED);
    check_run(13537, ENABLED);
}

static void a_locked_rotor_holds_the_others_through_its_backlash(void **state)
{
    (void)state;
    check_run(5483, ONLY_ROTORS);
    check_run(15200, ONLY_ROTORS);
    check_run(35263, ONLY_ROTORS);
    check_run(12540, ENABLED);
    check_run(20092, ENABLED);
}

static void rounding_does_not_strain_a_stiff_spring_on_a_light_rotor(void **state)
{
    (void)state;
    check_run(132148, ONLY_ROTORS);
}

static void a_bridge_that_has_tripped_only_brakes(void **state)
{
    (void)state;
    check_run(19756, ENABLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mechanics_alone_gain_nothing),
        cmocka_unit_test(disabled_motors_add_nothing),
        cmocka_unit_test(enabled_motors_add_only_what_their_buses_lose),
        cmocka_unit_test(what_a_motor_gives_back_comes_out_of_rotor_and_load),
        cmocka_unit_test(a_rotor_that_bounces_does_not_charge_its_winding),
        cmocka_unit_test(a_locked_rotor_holds_the_others_through_its_backlash),
        cmocka_unit_test(rounding_does_not_strain_a_stiff_spring_on_a_light_rotor),
        cmocka_unit_test(a_bridge_that_has_tripped_only_brakes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
