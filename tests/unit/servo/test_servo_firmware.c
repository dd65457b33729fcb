/* The servo's firmware on its machine, with no bench: saving in motion, and any values at all. */
#include <math.h>

#include "drives/cia402/drive.h"
#include "drives/cia402/firmware.h"
#include "plant/machines/cia402.h"
#include "support/draw.h"
#include "support/flash.h"
#include "support/unit.h"

struct board {
    struct flash flash; /* first, as it is the context of the store's port */
    struct store_port port;
    uint8_t memory[CANOPEN_STORE_SIZE];
    struct servo_machine plant;
    struct servo drive;
    unsigned erases;
};

static void run_ms(struct board *board, unsigned ms)
{
    struct machine *machine = &board->plant.machine;
    for (unsigned tick = 0; tick < ms * 1000 / SERVO_TICK_US; tick++) {
        machine->in.time_us += SERVO_TICK_US;
        servo_machine.read_pins(machine);
        servo_machine.step(machine);
        servo_firmware.tick(&board->drive, &machine->in, &machine->out);
    }
}

/* As on a microcontroller, an erase takes 20 ms, through which the board goes on ticking. */
static bool slow_erase(void *context, uint32_t offset, size_t size)
{
    struct board *board = context;
    board->erases++;
    run_ms(board, 20);
    return board->flash.port.erase(context, offset, size);
}

static void power_on(struct board *board)
{
    board->drive = (struct servo){0};
    servo_firmware.power_on(&board->drive, 0, &board->port, &board->plant.machine.in);
}

static struct board *make(void)
{
    static struct board board;
    board.erases = 0;
    flash_init(&board.flash, board.memory, sizeof board.memory);
    board.port = board.flash.port;
    board.port.erase = slow_erase;
    machine_init(&servo_machine, &board.plant.machine, 0, SERVO_TICK_US);
    power_on(&board);
    return &board;
}

static void download(struct board *board, uint32_t address, uint32_t value)
{
    struct can_message frame;
    while (servo_firmware.can_transmit(&board->drive, &frame))
        continue;
    frame = sdo_frame(0x601, 0x22, address, value);
    servo_firmware.can_receive(&board->drive, &frame);
}

static void enable(struct board *board, uint32_t mode)
{
    download(board, 0x606000, mode);
    download(board, 0x604000, CONTROL_FAULT_RESET);
    download(board, 0x604000, CONTROL_TO_READY);
    download(board, 0x604000, CONTROL_TO_ENABLED);
}

static void a_save_erases_outside_the_frames_handler_and_the_motor_runs_on(void **state)
{
    (void)state;
    struct board *board = make();
    struct can_message reply;
    enable(board, CIA402_PROFILE_VELOCITY);
    download(board, 0x60FF00, 100000);
    download(board, 0x608100, 777);
    run_ms(board, 400);

    download(board, 0x101001, CANOPEN_SAVE);
    assert_int_equal(board->erases, 0);
    assert_false(servo_firmware.can_transmit(&board->drive, &reply));
    assert_true(servo_firmware.background(&board->drive));
    assert_true(board->erases > 0);
    assert_true(fabs(board->plant.machine.shaft.speed_rad_s / RAD_PER_REV - 10) < 0.02);
    assert_true(servo_firmware.can_transmit(&board->drive, &reply));
    assert_int_equal(reply.data[0], 0x60);

    power_on(board);
    assert_int_equal(board->drive.registers.profile_velocity, 777);
}

static uint32_t any_value(uint64_t *seed)
{
    static const uint32_t edges[] = {0, 1, INT32_MAX, (uint32_t)INT32_MIN, UINT32_MAX};
    if (draw(seed) % 3 == 0)
        return edges[draw(seed) % COUNT_OF(edges)];
    uint32_t value = draw(seed);
    value >>= draw(seed) % 32;
    return draw(seed) % 4 == 0 ? 0 - value : value;
}

static void act_at_random(struct board *board, uint64_t *seed)
{
    static const uint32_t targets[] = {0x604200, 0x607100, 0x607A00, 0x60C101, 0x60FF00};
    const struct param_table *table = &cia402_family.params;
    size_t first = param_first_from(table, CANOPEN_ADDRESS(CANOPEN_MANUFACTURER_FIRST, 0));
    uint32_t choice = draw(seed) % 16;
    uint32_t number = draw(seed);
    if (choice == 0)
        enable(board, number % 11);
    else if (choice <= 2)
        download(board, 0x604000, CONTROL_TO_ENABLED | (number & 0x370));
    else if (choice <= 4)
        download(board, targets[number % COUNT_OF(targets)], any_value(seed));
    else if (choice == 5)
        servo_firmware.can_receive(&board->drive, &(struct can_message){.id = CANOPEN_ID_SYNC});
    else if (choice == 6)
        board->plant.inputs[number % SERVO_INPUTS] = number % 3 == 0;
    else if (choice <= 8)
        run_ms(board, 1 + number % 4);
    else
        download(board, table->rows[first + number % (table->count - first)].address,
                 any_value(seed));
}

/* The sanitizers watch the arithmetic. */
static void no_values_make_it_lose_its_numbers_or_ignore_disable_voltage(void **state)
{
    (void)state;
    for (uint64_t run = 0; run < 400; run++) {
        struct board *board = make();
        uint64_t seed = run;
        for (int i = 0; i < 600; i++)
            act_at_random(board, &seed);
        download(board, 0x604000, 0);
        run_ms(board, 1);
        assert_true(isfinite(board->plant.machine.shaft.angle_rad));
        assert_true(isfinite(board->drive.axis.profile.speed));
        assert_true(board->plant.machine.out.legs == 0 ||
                    board->drive.axis.state == CIA402_FAULT_REACTION);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_save_erases_outside_the_frames_handler_and_the_motor_runs_on),
        cmocka_unit_test(no_values_make_it_lose_its_numbers_or_ignore_disable_voltage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
