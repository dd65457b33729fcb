/* The MCD's everyday job: sweeps a flap open and shut, records torque against angle, and plots the
 * loop. Its slope is the spring's rate, and half its height is the friction.
 *
 *     cc hysteresis.c $(pkg-config --cflags --libs drivebench) -lm -o hysteresis
 *     ./hysteresis flap.ini loop.svg
 *     ./hysteresis mcd@/dev/ttyUSB0 loop.svg
 *
 * A bench file is run inside this process, and must have a drive called `flap`. For a real flap,
 * first put its sensors' scales, its travel and a gain that suits it into the constants below. */
#include <drivebench/drivebench.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

static const char *const channels[] = {"angle=SSI*0.02197265625°", "torque=TORQUE*1Nm", NULL};
enum { STEP, ANGLE, TORQUE }; /* the columns of a row */

static const double ssi_per_deg = 16384 / 360.0;
static const double travel_deg = 90;
static const double sweep_s = 6;    /* there and back */
static const double margin_deg = 5; /* from either end, which the fit leaves out */

/* The controller makes the flap follow the set-point. The order matters: ENABLE comes last. */
static const struct {
    const char *name;
    double value;
} settings[] = {
    {"SETPOINT", 0},     {"MOTOR_PERIOD", 1000}, {"PID_P", 256},       {"PID_I", 0},
    {"PID_D", 0},        {"PID_MIN", -400},      {"PID_MAX", 400},     {"PID.INPUT", 2},
    {"PID.OFF", 0},      {"MOTOR.OPEN_MODE", 0}, {"MOTOR.FORWARD", 1}, {"MOTOR.FROM_PID", 1},
    {"MOTOR.ENABLE", 1},
};

static drivebench_context *context;

static void interrupt(int number)
{
    signal(number, interrupt);
    drivebench_interrupt(context); /* NOLINT(bugprone-signal-handler): it only sets a flag */
}

static drivebench_result complain(drivebench_result result)
{
    if (result != DRIVEBENCH_OK)
        fprintf(stderr, "hysteresis: %s\n", drivebench_message(context));
    return result;
}

/* ---- The sweep ---- */

struct sweep {
    drivebench_drive *drive;
    drivebench_result result;
};

static bool move_setpoint(void *user, double seconds)
{
    struct sweep *sweep = user;
    double angle_deg = travel_deg * fmax(1 - fabs(2 * seconds / sweep_s - 1), 0);
    sweep->result = drivebench_write(sweep->drive, "SETPOINT", round(angle_deg * ssi_per_deg));
    return complain(sweep->result) == DRIVEBENCH_OK;
}

/* The module takes a sample at each step of the encoder, so all angles have the same weight. */
static drivebench_result record(drivebench_drive *drive, drivebench_trace **trace)
{
    struct sweep sweep = {drive, DRIVEBENCH_OK};
    drivebench_scope_options options = {
        .seconds = sweep_s, .per_step = true, .meanwhile = move_setpoint, .user = &sweep};
    drivebench_result result = DRIVEBENCH_OK;
    for (size_t i = 0; !result && i < sizeof settings / sizeof *settings; i++)
        result = drivebench_write(drive, settings[i].name, settings[i].value);
    complain(result = result ? result : drivebench_scope(drive, channels, &options, trace));

    drivebench_result stopped = complain(drivebench_stop(drive));
    return result ? result : sweep.result ? sweep.result : stopped;
}

/* ---- The figures ---- */

/* A straight line through the rows from `first` to before `end`, by least squares. */
struct line {
    double slope;
    double at_middle;
};

static struct line fit(const drivebench_trace *trace, size_t first, size_t end, double widest_deg)
{
    double n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (size_t i = first; i < end; i++) {
        const double *row = drivebench_trace_row(trace, i);
        double from_middle = row[ANGLE] - widest_deg / 2;
        if (fabs(from_middle) > widest_deg / 2 - margin_deg)
            continue;
        n++;
        x += from_middle;
        y += row[TORQUE];
        xx += from_middle * from_middle;
        xy += from_middle * row[TORQUE];
    }
    double slope = (n * xy - x * y) / (n * xx - x * x);
    return (struct line){slope, (y - slope * x) / n};
}

static drivebench_result report(const drivebench_trace *trace, const char *path)
{
    size_t rows = drivebench_trace_rows(trace);
    size_t turn = 0;
    for (size_t i = 0; i < rows; i++)
        if (drivebench_trace_row(trace, i)[ANGLE] > drivebench_trace_row(trace, turn)[ANGLE])
            turn = i;
    double widest_deg = drivebench_trace_row(trace, turn)[ANGLE];
    struct line opening = fit(trace, 0, turn, widest_deg);
    struct line closing = fit(trace, turn, rows, widest_deg);
    double spring = (opening.slope + closing.slope) / 2;
    double friction = (opening.at_middle - closing.at_middle) / 2;

    char title[80] = "The flap did not open and shut";
    if (isfinite(spring))
        snprintf(title, sizeof title, "Spring %.4f Nm/°, friction %.3f Nm", spring, friction);
    puts(title);
    drivebench_result saved =
        complain(drivebench_trace_save(trace, path, title, DRIVEBENCH_PLOT_XY));
    return saved || isfinite(spring) ? saved : DRIVEBENCH_REFUSED;
}

/* ---- The program ---- */

static drivebench_result open_drive(const char *name, drivebench_bench **bench,
                                    drivebench_drive **drive)
{
    const char *ending = strrchr(name, '.');
    if (!ending || strcmp(ending, ".ini") != 0)
        return drivebench_open(context, name, drive);
    drivebench_result result = drivebench_bench_open(context, name, 0, bench);
    result = result ? result : drivebench_bench_step(*bench, 0.1); /* for it to boot */
    return result ? result : drivebench_bench_drive(*bench, "flap", drive);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: hysteresis DRIVE|BENCH.ini FILE.svg|FILE.csv\n", stderr);
        return DRIVEBENCH_BAD_INPUT;
    }
    context = drivebench_new();
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);

    drivebench_bench *bench = NULL;
    drivebench_drive *drive = NULL;
    drivebench_trace *trace = NULL;
    drivebench_result result = complain(open_drive(argv[1], &bench, &drive));
    result = result ? result : record(drive, &trace);
    result = result ? result : report(trace, argv[2]);
    drivebench_trace_free(trace);
    drivebench_close(drive);
    drivebench_bench_close(bench);
    drivebench_free(context);
    return (int)result;
}
