/* The host's jobs that wait seconds for a motor, on a bench whose clock they drive. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "drives/mibl/params.h"
#include "host/axis.h"
#include "host/clients/mibl/ops.h"
#include "support/stand.h"
#include "support/unit.h"

#define LARGE_MOTOR_ON_48_V                                                                        \
    "supply_v = 48\nmotor.resistance_ohm = 0.3\nmotor.inductance_h = 1e-3\n"                       \
    "motor.kt_nm_per_a = 0.1\nmotor.inertia_kgm2 = 2e-4\nmotor.friction_nm = 0.05\n"

enum { FORWARD_IN_FULL = 0x101FF, SECOND_US = 1000000 };

static struct stand *stand;
static struct buffer report;
static struct error error;

static int put_away(void **state)
{
    (void)state;
    if (stand)
        stand_close(stand);
    stand = NULL;
    buffer_free(&report);
    return 0;
}

static void open_drive(const char *model, const char *settings)
{
    put_away(NULL);
    stand = stand_open(model, settings, 0);
    bench_step(stand->bench, BENCH_BOOT_US);
    REQUIRE_OK(drive_identify(stand_connect_any(stand, ""), &error), &error);
}

static void put(const char *name, int64_t value)
{
    REQUIRE_OK(drive_set(stand->drive, name, value, &error), &error);
}

static const struct mibl_registers *registers(void)
{
    return stand_registers(stand);
}

static void assert_settings_are(const struct mibl_registers *before)
{
    size_t size = offsetof(struct mibl_registers, periods) - offsetof(struct mibl_registers, mode);
    assert_memory_equal(&registers()->mode, &before->mode, size);
    assert_int_equal(registers()->command & MIBL_COMMAND_VALUE, 0);
}

static bool check_wiring(const char *model, const char *machine, const char *order)
{
    char settings[512];
    snprintf(settings, sizeof settings, "set.R30 = 1.8\n%smotor.phases = %s\n", machine, order);
    open_drive(model, settings);
    struct mibl_registers before;
    memcpy(&before, registers(), sizeof before);
    bool concluded = mibl_check_wiring(stand->drive, &report, &error);
    assert_settings_are(&before);
    return concluded;
}

/* An order names the wire on each terminal, and so the terminal on which that wire belongs. */
static const char *const cures[][2] = {
    {"ABC", "wired correctly"},
    {"CAB", "move A to C, B to A and C to B"},
    {"BCA", "move A to B, B to C and C to A"},
    {"ACB", "swap the wires on terminals B and C"},
    {"BAC", "swap the wires on terminals A and B"},
    {"CBA", "swap the wires on terminals A and C"},
};

static void assert_cures(const char *model, const char *machine, size_t orders)
{
    for (size_t i = 0; i < orders; i++) {
        REQUIRE_OK(check_wiring(model, machine, cures[i][0]), &error);
        assert_mentions(buffer_text(&report), cures[i][1]);
        assert_null(strstr(buffer_text(&report), "Invert"));
        assert_int_equal(registers()->faults, 0);
    }
}

static void each_phase_order_gets_its_cure(void **state)
{
    (void)state;
    assert_cures("mibl0510", "", COUNT_OF(cures));
}

static void so_it_does_with_no_room_to_brake(void **state)
{
    (void)state;
    assert_cures("mibl0520", LARGE_MOTOR_ON_48_V, 2);
}

static void sensors_at_60_degrees_are_found_with_the_phases_swapped(void **state)
{
    (void)state;
    REQUIRE_OK(check_wiring("mibl0510", "motor.hall_deg = 60\n", "BAC"), &error);
    const char *text = buffer_text(&report);
    assert_mentions(text, "Invert Hall 3: write HW_POLARITY=0x44000000");
    assert_mentions(text, "swap the wires on terminals A and B");

    put("HW_POLARITY", strtoll(strrchr(text, '=') + 1, NULL, 16));
    put("RESISTANCE", 0);
    put("MODE", MIBL_MODE_DIGITAL);
    put("U_MAX", 1200);
    put("FAULT", 0);
    put("CMD_NUM", FORWARD_IN_FULL);
    bench_step(stand->bench, SECOND_US);
    assert_near(registers()->speed_rad_s / (12 / 0.035 * 4), 1, 0.02);
}

static void what_is_in_the_way_of_the_wiring_test_is_named(void **state)
{
    (void)state;
    static const char *const causes[][2] = {{"fault.sensor = 1\n", "cable"},
                                            {"locked = 1\n", "stands still"},
                                            {"stop = 1\n", "/Stop"},
                                            {"en_off = 1\n", "En.off"}};
    for (size_t i = 0; i < COUNT_OF(causes); i++) {
        assert_false(check_wiring("mibl0510", causes[i][0], "ABC"));
        assert_int_equal(error.kind, ERROR_REFUSED);
        assert_mentions(error.message, causes[i][1]);
    }
}

/* Runs up for `run_s`, and returns the seconds that the stop then takes. */
static double stopping_s(const char *settings, unsigned run_s)
{
    open_drive("mibl0510", settings);
    struct mibl_registers before;
    memcpy(&before, registers(), sizeof before);
    put("CMD_NUM", FORWARD_IN_FULL);
    bench_step(stand->bench, (uint64_t)run_s * SECOND_US);

    uint64_t start_us = bench_time_us(stand->bench);
    REQUIRE_OK(axis_stop(stand->drive, &error), &error);
    assert_near(stand_get(stand, "speed_rpm"), 0, 15);
    assert_int_equal(registers()->command, 0);
    assert_int_equal(registers()->faults, 0);
    assert_settings_are(&before);
    return (double)(bench_time_us(stand->bench) - start_us) / SECOND_US;
}

static void stop_follows_a_long_ramp_without_motor_data(void **state)
{
    (void)state;
    assert_near(stopping_s("set.R21 = 0x10000000\nset.U_MAX = 6\nset.ACC_U = 1\n", 6), 6, 0.5);
}

/* Friction alone would take 80 s. The bus has no ballast, so it brakes in pulses at first. */
static void stop_brakes_a_flywheel_although_its_ramp_trips_the_drive(void **state)
{
    (void)state;
    const char *flywheel = "set.R21 = 0x10000000\nset.U_MAX = 24\ninertia_kgm2 = 1e-4\n";
    assert_between(stopping_s(flywheel, 2), 1, 20);
    assert_true(registers()->fault_mirror & MIBL_FAULT_OVERVOLTAGE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_phase_order_gets_its_cure),
        cmocka_unit_test(so_it_does_with_no_room_to_brake),
        cmocka_unit_test(sensors_at_60_degrees_are_found_with_the_phases_swapped),
        cmocka_unit_test(what_is_in_the_way_of_the_wiring_test_is_named),
        cmocka_unit_test(stop_follows_a_long_ramp_without_motor_data),
        cmocka_unit_test(stop_brakes_a_flywheel_although_its_ramp_trips_the_drive),
    };
    return cmocka_run_group_tests(tests, NULL, put_away);
}
