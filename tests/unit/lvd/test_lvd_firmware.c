/* The LVD's firmware on its machine, under the sanitizers: whatever a user writes to it or does to
 * it, it asks nothing impossible of the bridge. */
#include <stdlib.h>

#include "control/direction.h"
#include "drives/lvd/drive.h"
#include "drives/lvd/firmware.h"
#include "drives/lvd/memory.h"
#include "plant/machines/lvd.h"
#include "support/flash.h"
#include "support/unit.h"

struct axis {
    struct lvd_drive drive;
    struct lvd_machine lvd;
    uint8_t memory[LVD_STORE_SIZE];
    struct flash flash;
    uint32_t seed;
};

static int set_up(void **state)
{
    struct axis *axis = *state = test_calloc(1, sizeof(struct axis));
    flash_init(&axis->flash, axis->memory, sizeof axis->memory);
    machine_init(&lvd_machine, &axis->lvd.machine, LVD_5, LVD_TICK_US);
    axis->lvd.input[0] = 1;
    lvd_firmware.power_on(&axis->drive, LVD_5, &axis->flash.port, &axis->lvd.machine.in);
    return 0;
}

static int tear_down(void **state)
{
    test_free(*state);
    return 0;
}

static void run(struct axis *axis, unsigned ticks)
{
    struct machine *machine = &axis->lvd.machine;
    lvd_machine.read_pins(machine);
    while (ticks-- > 0) {
        lvd_firmware.tick(&axis->drive, &machine->in, &machine->out);
        lvd_machine.step(machine);
        for (size_t leg = 0; leg < BOARD_PHASES; leg++)
            assert_between(machine->out.duty[leg], -0.001, 1.001);
        assert_true(isfinite(machine->shaft.angle_rad));
    }
}

static void write_number(struct axis *axis, unsigned number, uint32_t value)
{
    const struct param *row = axis->drive.row[number];
    if (row)
        lvd_write(&axis->drive, row->address, param_size(row), value);
}

static uint32_t random_bits(struct axis *axis)
{
    axis->seed = axis->seed * 1664525 + 1013904223;
    return axis->seed >> 8;
}

static uint32_t awkward_word(struct axis *axis)
{
    static const uint16_t edges[] = {0, 1, 2, 100, 0x7FFF, 0x8000, 0xFFFF};
    uint32_t choice = random_bits(axis) % (2 * COUNT_OF(edges));
    return choice < COUNT_OF(edges) ? edges[choice] : random_bits(axis);
}

static void any_values_in_any_mode_are_safe(void **state)
{
    struct axis *axis = *state;
    for (unsigned round = 0; round < 12000; round++) {
        if (round % 50 == 0) {
            write_number(axis, LVD_NUMBER(commands), LVD_ALL_DEFAULTS | LVD_RESET_ALARMS);
            write_number(axis, LVD_NUMBER(mode_number), round / 50 % LVD_MODE_COUNT);
            write_number(axis, LVD_NUMBER(commands), LVD_MODE_DEFAULTS);
            write_number(axis, LVD_NUMBER(control), LVD_SOFT_ENABLE | LVD_USE_MODE);
            for (size_t i = 0; i < LVD_TABLE_SIZE; i++)
                axis->drive.regs.table[i] = (uint16_t)awkward_word(axis);
            for (size_t i = 0; i < PICO_PLC_PROGRAM_SIZE; i++)
                axis->drive.program[i] = (uint8_t)random_bits(axis);
        }
        write_number(axis, LVD_NUMBER(mode) + random_bits(axis) % (LVD_MODE_WORDS + 1),
                     awkward_word(axis));
        if (round % 3 == 0)
            lvd_write(&axis->drive, random_bits(axis) % 256, 1 + round % 4, awkward_word(axis));
        axis->lvd.x5_hz = 24.0 * (int16_t)awkward_word(axis);
        axis->lvd.input[1 + round % 7] = random_bits(axis) % 2;
        axis->lvd.key_m = random_bits(axis) % 3 == 0;
        axis->lvd.key_up = random_bits(axis) % 5 == 0;
        axis->lvd.key_down = random_bits(axis) % 3 == 0;
        run(axis, 14);
    }
}

static void gearing_goes_through_the_wrap_of_every_counter(void **state)
{
    struct axis *axis = *state;
    struct lvd_registers *regs = &axis->drive.regs;
    axis->lvd.x5_made = INT32_MAX - 5000;
    write_number(axis, LVD_NUMBER(mode_number), LVD_MODE_GEARING);
    write_number(axis, LVD_NUMBER(commands), LVD_MODE_DEFAULTS);
    run(axis, 2000);
    regs->mode.loop.reference = regs->mode.loop.position = lvd_long_of(INT32_MAX - 5000);
    regs->mode.gearing.ramp_ms = 0;
    regs->mode_bits |= LVD_ENGAGE;
    regs->control |= LVD_USE_MODE;
    axis->lvd.x5_hz = 3906.25; /* four counts a tick */
    run(axis, 4096);
    axis->lvd.x5_hz = 0;
    run(axis, 3000);
    assert_near(axis->lvd.machine.shaft.angle_rad / RAD_PER_REV, 4, 0.0005);
    assert_int_equal(lvd_long_get(regs->mode.loop.position), INT32_MIN + 4 * 4096 - 5001);
}

static void a_save_that_fails_raises_an_alarm(void **state)
{
    struct axis *axis = *state;
    axis->flash.program_fails = true;
    write_number(axis, LVD_NUMBER(commands), LVD_SAVE_PARAMETERS);
    assert_int_equal(axis->drive.regs.alarm, 0); /* the request itself leaves the flash alone */
    lvd_firmware.background(&axis->drive);
    assert_int_equal(axis->drive.regs.alarm, 11);
}

static void every_direction_matches_the_c_library(void **state)
{
    (void)state;
    for (uint32_t angle = 0; angle < LVD_ANGLE_PER_REV; angle++) {
        struct phasor direction = direction_of((uint16_t)angle);
        assert_near(direction.re, cos(angle * RAD_PER_REV / LVD_ANGLE_PER_REV), 4.2e-6);
        assert_near(direction.im, sin(angle * RAD_PER_REV / LVD_ANGLE_PER_REV), 4.2e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(any_values_in_any_mode_are_safe, set_up, tear_down),
        cmocka_unit_test_setup_teardown(gearing_goes_through_the_wrap_of_every_counter, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_save_that_fails_raises_an_alarm, set_up, tear_down),
        cmocka_unit_test(every_direction_matches_the_c_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
