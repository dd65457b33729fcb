/* The firmware on its machine, for what cannot be reached through a port: clocks near their wrap,
 * a failing store, and motors at the ends of their ranges. */
#include <string.h>

#include "drives/mibl/firmware.h"
#include "drives/mibl/registers.h"
#include "plant/machines/mibl.h"
#include "support/flash.h"
#include "support/unit.h"

static struct axis {
    struct mibl drive;
    struct mibl_machine board;
    uint8_t memory[MIBL_STORE_SIZE];
    struct flash flash;
} axis;

static struct machine *const machine = &axis.board.machine;

static void boot(void)
{
    memset(&axis.drive, 0, sizeof axis.drive);
    machine_configure(&mibl_machine, machine);
    mibl_firmware.power_on(&axis.drive, MIBL0510, &axis.flash.port, &machine->in);
}

static int fresh(void **state)
{
    (void)state;
    flash_init(&axis.flash, axis.memory, sizeof axis.memory);
    machine_init(&mibl_machine, machine, MIBL0510, mibl_firmware.period_us);
    boot();
    return 0;
}

static void run(double seconds)
{
    for (long i = lround(seconds / machine->period_s); i > 0; i--) {
        machine->in.time_us += mibl_firmware.period_us;
        mibl_machine.step(machine);
        mibl_firmware.tick(&axis.drive, &machine->in, &machine->out);
    }
}

static const char *say(const char *text)
{
    static char reply[MIBL_REPLY_MAX + 1];
    size_t size = 0;
    for (; *text; text++) {
        bool answers = mibl_firmware.serial_receive(&axis.drive, (uint8_t)*text);
        mibl_firmware.background(&axis.drive);
        if (answers)
            for (size = 0; mibl_firmware.serial_transmit(&axis.drive, (uint8_t *)reply + size, 1);)
                size++;
    }
    reply[size] = '\0';
    return reply;
}

static void start(const char *command)
{
    say("W2110000000\rW2800000960\rW5200000000\r");
    say(command);
}

static void speed_and_position_survive_the_wrap_of_clock_and_counter(void **state)
{
    (void)state;
    machine->in.time_us = UINT32_MAX - 600000;
    start("W517FFFFC00\rW8100010180\r");
    run(0.5);
    for (int i = 0; i < 400; i++) {
        run(0.0005);
        double true_rad_s = 4 * machine->shaft.speed_rad_s;
        assert_near(axis.drive.registers.speed_rad_s, true_rad_s, 0.005 * true_rad_s);
    }
    run(0.5);
    assert_true(axis.drive.registers.position < 0);
    uint32_t steps = (uint32_t)axis.drive.registers.position - 0x7FFFFC00;
    assert_near(steps, machine->shaft.angle_rad / RAD_PER_REV * 24, 0.5);
}

static void a_character_with_a_framing_error_spoils_its_line(void **state)
{
    (void)state;
    say("W10123");
    mibl_firmware.serial_error(&axis.drive);
    assert_string_equal(say("45678\r"), " \r\n>");
    assert_string_equal(say("R10\r"), "10FFFFFFFF\r\n>");
}

static void a_setting_that_cannot_be_stored_is_a_fault(void **state)
{
    (void)state;
    axis.flash.erase_fails = true;
    say("W3400000004\r");
    assert_string_equal(say("R52\r"), "5200400000\r\n>");
}

static void lost_settings_do_not_let_the_analog_input_start_the_motor(void **state)
{
    (void)state;
    say("W2110000000\r");
    for (size_t i = STORE_HEADER_SIZE; i < sizeof axis.memory; i += STORE_BLOCK_SIZE)
        axis.memory[i] ^= 1;
    axis.board.analog_v = 2;
    mibl_machine.read_pins(&axis.board.machine);
    boot();
    run(0.1);
    assert_string_equal(say("R52\r"), "5200400000\r\n>");
    assert_near(machine->shaft.angle_rad, 0, 0);
}

/* Whatever the motor, the shaft and the bus hold no more energy than the supply can have given. */
static void check_extreme_motor(unsigned corner)
{
    fresh(NULL);
    struct motor_data *motor = &machine->world.motor;
    *motor = (struct motor_data){
        .resistance_ohm = corner & 1 ? 0.005 : 500,
        .inductance_h = corner & 2 ? 1e-6 : 0.5,
        .kt_nm_per_a = corner & 4 ? 0.001 : 5,
        .inertia_kgm2 = corner & 8 ? 1e-9 : 1,
        .pole_pairs = corner & 16 ? 1 : 50,
    };
    boot();
    say("W2653FF0000\r");
    static const char *const commands[] = {"W81000101FF\r", "W81000100FF\r", "W8100000000\r"};
    const double each_s = 0.05;
    const double most_w = 24 * 20;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        start(commands[i]);
        run(each_s);
        double speed_rad_s = machine->shaft.speed_rad_s;
        double bus_v = machine->supply.bus_v;
        double joules = motor->inertia_kgm2 * speed_rad_s * speed_rad_s / 2 +
                        machine->supply.capacitance_f * (bus_v * bus_v - 24 * 24) / 2;
        assert_between(joules, 0, most_w * each_s * (double)(i + 1));
        assert_between(machine->current_a, -40, 40);
    }
}

static void the_model_is_stable_at_every_corner_of_the_motor_data(void **state)
{
    (void)state;
    for (unsigned corner = 0; corner < 32; corner++)
        check_extreme_motor(corner);
}

static void a_rotor_that_settles_within_a_step_reaches_its_no_load_speed(void **state)
{
    (void)state;
    machine->world.motor = (struct motor_data){1, 5e-6, 0.1, 1e-9, 0, 1};
    boot();
    start("W81000101FF\r");
    run(0.2);
    assert_near(machine->shaft.speed_rad_s, 24 / 0.1, 0.03 * 24 / 0.1);
}

static void a_braked_motor_comes_to_exact_rest(void **state)
{
    (void)state;
    start("W8100010180\r");
    run(0.3);
    say("W8100010100\r");
    run(3);
    assert_near(machine->shaft.speed_rad_s, 0, 0);
    assert_near(machine->current_a, 0, 0);
    assert_string_equal(say("R44\r"), "4400000000\r\n>");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(speed_and_position_survive_the_wrap_of_clock_and_counter, fresh),
        cmocka_unit_test_setup(a_character_with_a_framing_error_spoils_its_line, fresh),
        cmocka_unit_test_setup(a_setting_that_cannot_be_stored_is_a_fault, fresh),
        cmocka_unit_test_setup(lost_settings_do_not_let_the_analog_input_start_the_motor, fresh),
        cmocka_unit_test(the_model_is_stable_at_every_corner_of_the_motor_data),
        cmocka_unit_test_setup(a_rotor_that_settles_within_a_step_reaches_its_no_load_speed, fresh),
        cmocka_unit_test_setup(a_braked_motor_comes_to_exact_rest, fresh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
