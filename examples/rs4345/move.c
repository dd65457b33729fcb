/* Turns an RS 434544 at 1500 rpm, then moves it to a position, with libmodbus alone.
 *
 *     cc -o move move.c $(pkg-config --cflags --libs libmodbus)
 *     ./move PORT
 */
#include <errno.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <threads.h>

enum { START = 0x2000, STOP = 0x2001 };
enum { STATUS = 0x3000, SPEED_VALID = 0x3002, CURRENT_POSITION = 0x3003 };
enum { MODE_ROTATION = 0x5006, POSITION_N = 0x5008, SPEED = 0x500B, TARGET_POSITION1 = 0x501B };
enum { CONTINUOUS = 1, TO_PRESET = 3, POLL_NS = 20000000, POLLS_MAX = 1000 };

static _Noreturn void give_up(modbus_t *drive, const char *why)
{
    fprintf(stderr, "move: %s\n", why);
    modbus_write_bit(drive, STOP, 1);
    exit(EXIT_FAILURE);
}

static void check(modbus_t *drive, int result)
{
    if (result < 0)
        give_up(drive, modbus_strerror(errno));
}

static int await(modbus_t *drive, int address, int low, int high)
{
    for (int poll = 0; poll < POLLS_MAX; poll++) {
        uint16_t value;
        check(drive, modbus_read_input_registers(drive, address, 1, &value));
        if (value >= low && value <= high)
            return value;
        thrd_sleep(&(struct timespec){.tv_nsec = POLL_NS}, NULL);
    }
    give_up(drive, "the motor did not get there");
}

int main(int argc, char **argv)
{
    modbus_t *drive = argc == 2 ? modbus_new_rtu(argv[1], 115200, 'E', 8, 1) : NULL;
    if (!drive || modbus_set_slave(drive, 1) < 0 || modbus_connect(drive) < 0) {
        fprintf(stderr, "move: %s\n", drive ? modbus_strerror(errno) : "give a serial port");
        return EXIT_FAILURE;
    }
    modbus_set_response_timeout(drive, 5, 0);

    check(drive, modbus_write_register(drive, MODE_ROTATION, CONTINUOUS));
    check(drive, modbus_write_register(drive, SPEED, 1500));
    check(drive, modbus_write_bit(drive, START, 1));
    printf("turning at %d rpm\n", await(drive, SPEED_VALID, 1485, 1515));
    check(drive, modbus_write_bit(drive, STOP, 1));
    await(drive, STATUS, 0, 0);

    uint16_t position[2] = {480, 0}; /* ten turns; the low word comes first */
    check(drive, modbus_write_registers(drive, TARGET_POSITION1, 2, position));
    check(drive, modbus_write_register(drive, POSITION_N, 1));
    check(drive, modbus_write_register(drive, MODE_ROTATION, TO_PRESET));
    check(drive, modbus_write_bit(drive, START, 1));
    await(drive, STATUS, 0, 0);
    check(drive, modbus_read_input_registers(drive, CURRENT_POSITION, 2, position));
    printf("at %d counts\n", (int32_t)((uint32_t)position[1] << 16 | position[0]));

    modbus_close(drive);
    modbus_free(drive);
    return EXIT_SUCCESS;
}
