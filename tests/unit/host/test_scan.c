/* Whole scans, on simulated time, of lines that hold every family at once. */
#include <stdlib.h>
#include <string.h>

#include "bench/bench.h"
#include "host/backup.h"
#include "host/scan.h"
#include "host/sim_link.h"
#include "support/unit.h"

struct fixture {
    struct plan plan;
    struct bench *bench;
    struct scan_finds finds;
};

static struct error error;

static void set_up(struct fixture *fixture, const char *text)
{
    *fixture = (struct fixture){0};
    assert_true(plan_from_text(&fixture->plan, NULL, text, &error));
    fixture->bench = bench_create(&fixture->plan, &(struct bench_options){0}, &error);
    assert_non_null(fixture->bench);
    bench_step(fixture->bench, BENCH_BOOT_US);
}

static void tear_down(struct fixture *fixture)
{
    free(fixture->finds.items);
    bench_destroy(fixture->bench);
    plan_free(&fixture->plan);
}

static void scan(struct fixture *fixture, struct scan_options options)
{
    struct link *link = sim_link_attach(fixture->bench, bench_bus(fixture->bench, 0),
                                        fixture->plan.buses[0].kind, 0);
    assert_true(
        scan_link(link, "PORT", &options, &(struct host_context){0}, &fixture->finds, &error));
    link->ops->close(link);
}

/* Every writable parameter of every drive, its memory, and where its shaft is. */
static struct buffer snapshot(const struct fixture *fixture)
{
    struct buffer state = {0};
    for (size_t i = 0; i < fixture->plan.drive_count; i++) {
        struct served_drive served;
        struct link *link =
            sim_link_join(fixture->bench, fixture->plan.drives[i].name, &served, &error);
        struct drive *drive =
            drive_on_virtual(link, &served, NULL, &(struct host_context){0}, &error);
        struct param_scope scope;
        struct drive_status status = {0};
        assert_true(drive_scope(drive, &scope, &error) && drive_status(drive, &status, &error));
        buffer_format(&state, "%d %.2f ", status.state, status.position_rev + 1);
        for (size_t row = 0; row < scope.family->params.count; row++) {
            struct param_ref ref = param_whole(&scope.family->params.rows[row]);
            int64_t counts;
            if ((ref.param->flags & PARAM_RW) == PARAM_RW && param_in_scope(ref.param, &scope) &&
                drive_read(drive, &ref, &counts, &error))
                buffer_format(&state, "%s=%lld ", ref.name, (long long)counts);
        }
        drive_close(drive);
        unit_copy_memory(bench_unit(fixture->bench, i), &state);
    }
    return state;
}

static void scan_and_compare(struct fixture *fixture, struct scan_options options)
{
    struct buffer before = snapshot(fixture);
    scan(fixture, options);
    struct buffer after = snapshot(fixture);
    assert_string_equal(before.data, after.data);
    assert_int_equal(before.size, after.size);
    assert_memory_equal(before.data, after.data, before.size);
    buffer_free(&before);
    buffer_free(&after);
}

static void assert_found(const struct fixture *fixture, const char *name)
{
    for (size_t i = 0; i < fixture->finds.count; i++)
        if (strcmp(fixture->finds.items[i].name, name) == 0)
            return;
    fail_msg("%s was not found", name);
}

/* This line is not strict, so every drive hears every probe at every bit rate. */
static void no_probe_is_a_write_for_another_serial_family(void **state)
{
    (void)state;
    struct fixture fixture;
    set_up(&fixture, "[bus b]\n"
                     "[drive a]\nmodel = rs434544\nbus = b\naddress = 126\n"
                     "[drive c]\nmodel = rs434546\nbus = b\naddress = 18\nset.TYPE_MODBUS = 1\n"
                     "[drive d]\nmodel = lvd5\nbus = b\naddress = 3\n"
                     "[drive e]\nmodel = lvd5\nbus = b\naddress = 4\n"
                     "[drive f]\nmodel = mibl0520\nbus = b\n"
                     "[drive g]\nmodel = mcd123114\nbus = b\n");
    scan_and_compare(&fixture, (struct scan_options){0});
    assert_found(&fixture, "rs4345@PORT,address=126,baud=115200");
    assert_found(&fixture, "lvd@PORT,address=3,baud=57600");
    assert_found(&fixture, "lvd@PORT,address=4,baud=57600");
    assert_found(&fixture, "mibl@PORT,baud=115200");
    assert_found(&fixture, "mcd@PORT,baud=3000000");
    scan_and_compare(&fixture, (struct scan_options){.bitrate = 115200, .thorough = true});
    assert_found(&fixture, "rs4345@PORT,address=18,baud=115200,mode=ascii");
    tear_down(&fixture);
}

static void no_probe_is_a_write_for_another_can_family(void **state)
{
    (void)state;
    struct fixture fixture;
    set_up(&fixture, "[bus b]\ntype = can\n"
                     "[drive a]\nmodel = dmac23\nbus = b\naddress = 1\n"
                     "[drive c]\nmodel = bmac\nbus = b\naddress = 127\n"
                     "[drive d]\nmodel = lvd5\nbus = b\naddress = 0\n"
                     "[drive e]\nmodel = lvd5\nbus = b\naddress = 14\n");
    scan_and_compare(&fixture, (struct scan_options){0});
    assert_int_equal(fixture.finds.count, 4);
    assert_found(&fixture, "dmac@PORT,address=127,bitrate=500000");
    assert_found(&fixture, "lvd@PORT,address=14,bitrate=125000");
    tear_down(&fixture);
}

static void odd_settings_are_found_on_a_true_wire(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"model = rs434544\naddress = 77\nset.BITRATE_MODBUS = 6",
         "rs4345@PORT,address=77,baud=19200"},
        {"model = rs434544\nset.BITRATE_MODBUS = 0", "rs4345@PORT,address=1,baud=600"},
        {"model = lvd1\naddress = 31\nset.Pr26 = 4", "lvd@PORT,address=31,baud=9600"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer text = {0};
        struct fixture fixture;
        buffer_format(&text, "[bus b]\nline.strict = 1\nline.paced = 1\n[drive m]\nbus = b\n%s\n",
                      cases[i][0]);
        set_up(&fixture, text.data);
        scan(&fixture, (struct scan_options){0});
        assert_int_equal(fixture.finds.count, 1);
        assert_found(&fixture, cases[i][1]);
        tear_down(&fixture);
        buffer_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_probe_is_a_write_for_another_serial_family),
        cmocka_unit_test(no_probe_is_a_write_for_another_can_family),
        cmocka_unit_test(odd_settings_are_found_on_a_true_wire),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
