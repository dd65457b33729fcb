/* A host reads an LVD's condition one word at a time, while that condition changes. */
#include <stdio.h>

#include "bench/bench.h"
#include "host/axis.h"
#include "host/sim_link.h"
#include "support/unit.h"

static void home_on_sensor_at(double rev)
{
    char text[160];
    snprintf(text, sizeof text,
             "[drive x]\nmodel = lvd5\nin0 = 1\nset.b40.14 = 1\nswitch.in7 = %.4f..\n", rev);
    struct error error;
    struct plan plan = {0};
    assert_true(plan_from_text(&plan, NULL, text, &error));
    struct bench *bench = bench_create(&plan, &(struct bench_options){0}, &error);
    bench_step(bench, BENCH_BOOT_US);

    struct served_drive served;
    struct link *link = sim_link_join(bench, "x", &served, &error);
    struct drive *drive = drive_on_virtual(link, &served, NULL, &(struct host_context){0}, &error);
    if (!axis_home(drive, 0, &error))
        fail_msg("with the sensor at %g: %s", rev, error.message);

    struct signal_value position;
    assert_true(bench_get(bench, "x.position_rev", &position, &error));
    assert_near(position.number, rev, 0.02);
    drive_close(drive);
    bench_destroy(bench);
    plan_free(&plan);
}

/* The search runs at a turn a second, so these ends fall in each millisecond of a round of reads.
 */
static void a_homing_may_end_between_any_two_reads(void **state)
{
    (void)state;
    for (int ms = 0; ms < 40; ms++)
        home_on_sensor_at(0.1 + ms / 1000.0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_homing_may_end_between_any_two_reads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
