/* A recording, from its bytes to the verdict of its replay. */
#include "bench/replay.h"
#include "fuzz.h"

enum { DRIVES_MAX = 8, RUN_MAX_US = 200000 };

static void play(struct recording *recording)
{
    struct error error;
    struct replay *replay = replay_create(recording, &error);
    if (!replay)
        return;
    const struct replay_outcome *outcome = replay_outcome(replay);
    while (outcome->verdict == REPLAY_UNDER_WAY && replay_advance(replay, &error) &&
           bench_time_us(replay_bench(replay)) < RUN_MAX_US)
        continue;
    if (outcome->verdict == REPLAY_DIFFERS) {
        REQUIRE(outcome->recorded || outcome->replayed);
        struct buffer text = {0};
        traffic_to_text(outcome->recorded ? outcome->recorded : outcome->replayed, &text);
        buffer_free(&text);
    }
    replay_destroy(replay);
}

static void run(struct input input)
{
    struct recording recording;
    struct error error;
    if (recording_open(&recording, "input", input.bytes, input.size, &error)) {
        if (recording.plan.drive_count <= DRIVES_MAX)
            play(&recording);

        /* What lies beyond a difference, or too far ahead to run to, is still read. */
        struct event event;
        while (recording_next(&recording, &event, &error) && event.kind != EVENT_NONE)
            continue;
    }
    recording_close(&recording);
}

static void sow(void)
{
    seed_files("tests/system/lines/*.rec");
    seed_text("drivebench recording 1\nseed 1\nbench [drive a]\nbench model = lvd1\n"
              "memory a 0 00FF\n0 start\n10 set a.line.paced=1 a.line.corrupt=0.5\n"
              "20 garble a 1 9600\n30 send a 2 0 12345678#R8\n40 send a 1 0 7E80015EDF\n90 end\n");
}

const struct fuzz_target recording_target = {run, sow};
