/* Whole machines at rest run almost none of their ticks, and wake when they must. */
#include "guarantees/same_benches.h"
#include "guarantees/subjects.h"
#include "support/unit.h"

static const uint64_t second_us = 1000000, hour_us = 3600000000;

struct machine_bench {
    struct plan plan;
    struct bench *benches[2]; /* the second runs every tick */
};

static void start(struct machine_bench *machine)
{
    struct error error;
    for (size_t i = 0; i < 2; i++)
        assert_done(machine->benches[i] = bench_create(
                        &machine->plan, &(struct bench_options){.never_sleeps = i == 1}, &error));
}

static void stop(struct machine_bench *machine)
{
    for (size_t i = 0; i < 2; i++)
        bench_destroy(machine->benches[i]);
    plan_free(&machine->plan);
}

static void step_both(struct machine_bench *machine, uint64_t duration_us)
{
    for (size_t i = 0; i < 2; i++)
        bench_step(machine->benches[i], duration_us);
    compare_benches(machine->benches[0], machine->benches[1], "after a step");
}

static void set_both(struct machine_bench *machine, const char *name, const char *value)
{
    struct error error;
    for (size_t i = 0; i < 2; i++)
        assert_done(bench_set(machine->benches[i], &(struct assignment){name, value}, 1, &error));
}

static double get(struct machine_bench *machine, const char *name)
{
    struct signal_value value;
    struct error error;
    assert_done(bench_get(machine->benches[0], name, &value, &error));
    return value.number;
}

/* For how long a server would leave the first island alone. */
static uint64_t unattended_us(const struct machine_bench *machine)
{
    uint64_t wake_us = bench_island_wake_us(machine->benches[0], 0);
    return wake_us > 0 ? wake_us - bench_time_us(machine->benches[0]) : 0;
}

static const struct machine_type *counted_type;
static uint64_t counted_steps;

static void count_step(struct machine *machine)
{
    counted_steps++;
    counted_type->step(machine);
}

static void expect_a_free_hour(struct bench *bench)
{
    for (size_t i = 0; i < bench_plan(bench)->drive_count; i++) {
        struct unit *unit = bench_unit(bench, i);
        struct machine_type counting = *(counted_type = unit->type);
        counting.step = count_step;
        unit->type = &counting;
        counted_steps = 0;
        bench_step(bench, hour_us);
        unit->type = counted_type;
        assert_in_range(counted_steps, 1, hour_us / unit->firmware->period_us / 1000);
    }
}

static void open_example(struct machine_bench *machine, const char *path)
{
    struct error error;
    assert_done(plan_from_file(&machine->plan, path, &error));
    start(machine);
    step_both(machine, second_us);
    assert_int_equal(bench_island_count(machine->benches[0]), 1);
    assert_true(unattended_us(machine) > 1000 * second_us);
}

static void the_gantry_sleeps_before_and_after_its_head_falls(void **state)
{
    (void)state;
    struct machine_bench gantry = {0};
    open_example(&gantry, EXAMPLES_FOLDER "/gantry/gantry.ini");
    assert_near(get(&gantry, "head.position_mm"), -30, 1e-4);
    set_both(&gantry, "head.release", "1");
    assert_int_equal(unattended_us(&gantry), 0);
    step_both(&gantry, 2 * second_us);
    assert_near(get(&gantry, "head.position_mm"), -165, 1e-4);
    assert_true(get(&gantry, "z.in0") == 1);
    expect_a_free_hour(gantry.benches[0]);
    stop(&gantry);
}

static void the_sorting_line_sleeps_before_and_after_a_push(void **state)
{
    (void)state;
    struct machine_bench line = {0};
    open_example(&line, EXAMPLES_FOLDER "/sorting/sorting.ini");
    set_both(&line, "line.part_mm", "700");
    set_both(&line, "line.add", "1");
    step_both(&line, second_us);
    assert_true(get(&line, "io.in0") == 1);
    set_both(&line, "reject.extend", "1");
    step_both(&line, second_us);
    assert_true(get(&line, "reject.pushed") == 1 && get(&line, "io.in0") == 0);
    expect_a_free_hour(line.benches[0]);
    stop(&line);
}

static void a_sensor_s_delay_ends_the_sleep(void **state)
{
    (void)state;
    struct machine_bench line = {0};
    open_example(&line, EXAMPLES_FOLDER "/sorting/sorting.ini");
    set_both(&line, "gauge.delay_ms", "5000");
    set_both(&line, "line.part_mm", "300");
    set_both(&line, "line.add", "1");
    step_both(&line, second_us);
    assert_int_equal(unattended_us(&line), 4 * second_us);
    step_both(&line, 4 * second_us - 1);
    assert_true(get(&line, "io.in0") == 0);
    step_both(&line, 1);
    assert_true(get(&line, "io.in0") == 1);
    stop(&line);
}

static void open_text(struct machine_bench *machine, const char *text)
{
    struct error error;
    assert_done(plan_from_text(&machine->plan, NULL, text, &error));
    start(machine);
}

static void a_wire_carries_each_blink(void **state)
{
    (void)state;
    struct machine_bench machine = {0};
    open_text(&machine, "[drive d]\nmodel = mibl0510\nfault.sensor = 1\n"
                        "[drive e]\nmodel = rs434544\n"
                        "[belt b]\ndrive = e\nmm_per_rev = 10\nlength_mm = 500\n"
                        "wire.add = d.led_red\n");
    step_both(&machine, 5 * second_us);
    assert_in_range(get(&machine, "b.parts"), 10, 11); /* it blinks twice a second */
    stop(&machine);
}

static void a_machine_sleeps_beside_a_drive_that_turns_on_its_bus(void **state)
{
    (void)state;
    struct machine_bench machine = {0};
    open_text(&machine, "[bus b]\ntype = can\n"
                        "[drive d]\nmodel = servo402\nbus = b\naddress = 1\nwire.in0 = s.out\n"
                        "[drive e]\nmodel = servo402\nbus = b\naddress = 2\nload_nm = 0.006\n"
                        "[axis x]\ndrive = d\nmm_per_rev = 10\n"
                        "[sensor s]\non = x\nat_mm = 0..\n");
    step_both(&machine, second_us);
    assert_true(get(&machine, "e.speed_rpm") < 0);
    assert_true(cluster_sleeps(bench_unit(machine.benches[0], 0)->owner.cluster));
    assert_int_equal(unattended_us(&machine), 0);
    stop(&machine);
}

static void a_cylinder_alone_sleeps_at_its_end(void **state)
{
    (void)state;
    struct machine_bench machine = {0};
    open_text(&machine, "[drive d]\nmodel = io401\n[cylinder c]\nstroke_ms = 2000\n");
    set_both(&machine, "c.extend", "1");
    step_both(&machine, second_us);
    assert_near(get(&machine, "c.position"), 0.5, 1e-6);
    step_both(&machine, 2 * second_us);
    assert_true(bench_island_wake_us(machine.benches[0], 1) > 1000 * second_us);
    set_both(&machine, "c.extend", "0");
    step_both(&machine, second_us / 2);
    assert_near(get(&machine, "c.position"), 0.75, 1e-6);
    stop(&machine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gantry_sleeps_before_and_after_its_head_falls),
        cmocka_unit_test(the_sorting_line_sleeps_before_and_after_a_push),
        cmocka_unit_test(a_sensor_s_delay_ends_the_sleep),
        cmocka_unit_test(a_wire_carries_each_blink),
        cmocka_unit_test(a_machine_sleeps_beside_a_drive_that_turns_on_its_bus),
        cmocka_unit_test(a_cylinder_alone_sleeps_at_its_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
