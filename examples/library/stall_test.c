/* A unit test with a bench inside it: a jammed conveyor sits at its current limit, and picks up
 * again when it is freed. Its five simulated seconds take a few milliseconds. */
#include <drivebench/drivebench.h>
#include <stdio.h>
#include <stdlib.h>

static const char machine[] = "[drive conveyor]\n"
                              "model = rs434544\n"
                              "friction_nm = 0.02\n"
                              "set.REF_CURRENT = 4000\n";

static drivebench_context *context;

static void must(drivebench_result result)
{
    if (result == DRIVEBENCH_OK)
        return;
    fprintf(stderr, "%s\n", drivebench_message(context));
    exit(EXIT_FAILURE);
}

static void expect(drivebench_bench *bench, const char *signal, double low, double high)
{
    double value;
    must(drivebench_bench_get(bench, signal, &value));
    printf("%4.1f s  %s = %g\n", drivebench_bench_time(bench), signal, value);
    if (value < low || value > high)
        exit(EXIT_FAILURE);
}

int main(void)
{
    drivebench_bench *bench;
    drivebench_drive *drive;
    context = drivebench_new();
    must(drivebench_bench_open_text(context, machine, 0, &bench));
    must(drivebench_bench_drive(bench, "conveyor", &drive));

    must(drivebench_jog(drive, 1000));
    must(drivebench_bench_step(bench, 2));
    expect(bench, "conveyor.speed_rpm", 980, 1020);

    must(drivebench_bench_set(bench, "conveyor.locked", 1));
    must(drivebench_bench_step(bench, 0.5));
    expect(bench, "conveyor.current_a", 3.8, 4.2);

    must(drivebench_bench_set(bench, "conveyor.locked", 0));
    must(drivebench_bench_step(bench, 2.5));
    expect(bench, "conveyor.speed_rpm", 980, 1020);

    must(drivebench_close(drive));
    drivebench_bench_close(bench);
    drivebench_free(context);
    return EXIT_SUCCESS;
}
