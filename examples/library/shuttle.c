/* Runs any family's motor forward and back with the same code, and then moves it to a position if
 * the drive can do that.
 *
 *     cc shuttle.c $(pkg-config --cflags --libs drivebench) -o shuttle
 *     ./shuttle sim:dmac23
 *     ./shuttle lvd@/dev/ttyUSB0,address=3
 */
#include <drivebench/drivebench.h>
#include <signal.h>
#include <stdio.h>

static drivebench_context *context;

static void interrupt(int number)
{
    signal(number, interrupt);
    drivebench_interrupt(context); /* NOLINT(bugprone-signal-handler): it only sets a flag */
}

static drivebench_result show(drivebench_drive *drive, const char *when)
{
    drivebench_status status;
    drivebench_result result = drivebench_get_status(drive, &status);
    if (result == DRIVEBENCH_OK)
        printf("%-8s %8.1f rpm %9.3f rev\n", when, status.speed_rpm, status.position_rev);
    return result;
}

static drivebench_result turn(drivebench_drive *drive, double rpm, const char *label)
{
    drivebench_result result = drivebench_jog(drive, rpm);
    result = result ? result : drivebench_wait(drive, 2);
    result = result ? result : show(drive, label);
    return result ? result : drivebench_stop(drive);
}

static drivebench_result shuttle(drivebench_drive *drive)
{
    drivebench_result result = turn(drive, 600, "forward");
    result = result ? result : turn(drive, -600, "back");
    if (result != DRIVEBENCH_OK)
        return result;

    result = drivebench_move_to(drive, 3, 300);
    if (result == DRIVEBENCH_REFUSED) {
        printf("no move: %s\n", drivebench_message(context));
        return DRIVEBENCH_OK;
    }
    return result ? result : show(drive, "moved");
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: shuttle DRIVE\n", stderr);
        return DRIVEBENCH_BAD_INPUT;
    }
    context = drivebench_new();
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);

    drivebench_drive *drive;
    drivebench_result result = drivebench_open(context, argv[1], &drive);
    result = result ? result : shuttle(drive);
    if (result != DRIVEBENCH_OK)
        fprintf(stderr, "shuttle: %s\n", drivebench_message(context));
    drivebench_close(drive);
    drivebench_free(context);
    return (int)result;
}
