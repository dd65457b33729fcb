/* No motor makes energy, whatever its data within the ranges of the signals.
 *
 * What the rotor, the winding, the bus and the load hold together can only fall, unless the source
 * feeds an enabled bridge. */
#include <stdlib.h>

#include "guarantees/subjects.h"
#include "support/draw.h"
#include "support/motors.h"
#include "support/unit.h"

enum { RUNS = 300, STEPS = 300 };

static const double rounding = 1e-9;

enum setting { DISABLED, DISABLED_WITHOUT_POWER, ON_ITS_OWN_BUS, ON_A_LARGE_BUS, ON_THE_SOURCE };

static void prepare(struct motor *motor, uint64_t *seed, enum setting setting)
{
    struct machine *machine = motor->machine;
    motor_draw_data(motor, seed);
    machine->supply.bus_v = machine->world.supply_v * machine->source_per_v;
    machine->supply.capacitance_f *= setting == ON_A_LARGE_BUS ? 1e4 : 1;
    machine->supply.idle_a = 0;
    machine->world.power = setting == DISABLED || setting == ON_THE_SOURCE;
    machine_configure(motor->type, machine);
    machine->shaft.has_stops = false;
    machine->shaft.spring_preload_nm = machine->shaft.spring_nm_per_rad = 0;
    if (draw_below(seed, 2) == 0)
        machine->shaft.speed_rad_s = draw_decades(seed, 1, SHAFT_RUNAWAY_RAD_S);
}

/* A winding passes on at most V^2 / 4R of what V feeds it, and the stepper has two. */
static double most_fed_j(const struct machine *machine, double bus_v)
{
    bus_v = fmax(bus_v, machine->supply.bus_v);
    return 2 * bus_v * bus_v / (4 * machine->world.motor.resistance_ohm) * machine->period_s;
}

/* The largest rise of the sum, as a share of the most energy that has been in motion. */
static double worst_gain(struct motor *motor, uint64_t *seed, enum setting setting)
{
    struct machine *machine = motor->machine;
    const struct shaft *shaft = &machine->shaft;
    double first_bus_j = motor_bus_j(motor);
    double least_j = INFINITY, moved_j = 1e-4 * first_bus_j + 1e-30, worst = 0, fed_j = 0;
    for (unsigned step = 0; step < STEPS; step++) {
        double own_j = shaft->inertia_kgm2 * shaft->speed_rad_s * shaft->speed_rad_s / 2 +
                       motor_winding_j(motor);
        double bus_j = motor_bus_j(motor) - first_bus_j;
        double load_j = shaft->load_nm * shaft->angle_rad;
        double sum_j = own_j + bus_j + load_j - fed_j;
        if (!isfinite(sum_j + machine->torque_nm + machine->supply.bus_v))
            return INFINITY;
        moved_j = fmax(moved_j, fmax(own_j, fmax(fabs(bus_j), fabs(load_j))));
        least_j = fmin(least_j, sum_j);
        worst = fmax(worst, (sum_j - least_j) / moved_j);

        if (draw_below(seed, 20) == 0)
            motor_command(motor, seed, setting >= ON_ITS_OWN_BUS && draw_below(seed, 4) > 0);
        double bus_v = machine->supply.bus_v;
        motor->type->step(machine);
        fed_j += setting == ON_THE_SOURCE && machine->out.legs ? most_fed_j(machine, bus_v) : 0;
    }
    return worst;
}

static void check_run(const char *model, uint64_t run, enum setting setting)
{
    uint64_t seed = run * UINT64_C(7919) + 1;
    struct motor motor = motor_create(model);
    prepare(&motor, &seed, setting);
    double gain = worst_gain(&motor, &seed, setting);
    free(motor.machine);
    if (!(gain <= rounding))
        fail_msg("%s, seed %u: the energy rose by a share of %g", model, (unsigned)run, gain);
}

static void check(enum setting setting)
{
    for (const char *const *model = motor_models; *model; model++)
        for (uint64_t run = first_seed(); run < first_seed() + seed_count(RUNS); run++)
            check_run(*model, run, setting);
}

static void a_disabled_motor_gains_nothing(void **state)
{
    (void)state;
    check(DISABLED);
    check(DISABLED_WITHOUT_POWER);
}

static void an_enabled_motor_gains_only_what_the_bus_loses(void **state)
{
    (void)state;
    check(ON_ITS_OWN_BUS);
    check(ON_A_LARGE_BUS);
}

static void a_fed_motor_gains_only_what_its_winding_can_pass_on(void **state)
{
    (void)state;
    check(ON_THE_SOURCE);
}

/* These runs draw a light rotor and an open phase. */
static void a_bridge_gains_nothing_from_a_broken_phase(void **state)
{
    (void)state;
    check_run("lvd5", 3401, ON_A_LARGE_BUS);
    check_run("lvd5", 3958, ON_A_LARGE_BUS);
    check_run("lvd5", 5446, ON_A_LARGE_BUS);
}

/* In this run a load of 1000 Nm turns the shaft round within one step. */
static void a_huge_load_gains_nothing_where_it_reverses_the_shaft(void **state)
{
    (void)state;
    check_run("rs434544", 1623, ON_THE_SOURCE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_disabled_motor_gains_nothing),
        cmocka_unit_test(an_enabled_motor_gains_only_what_the_bus_loses),
        cmocka_unit_test(a_fed_motor_gains_only_what_its_winding_can_pass_on),
        cmocka_unit_test(a_bridge_gains_nothing_from_a_broken_phase),
        cmocka_unit_test(a_huge_load_gains_nothing_where_it_reverses_the_shaft),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
