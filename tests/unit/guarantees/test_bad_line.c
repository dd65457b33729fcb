/* The host tools on a line that loses a tenth of all frames and damages another tenth. What the
 * drive holds and does is taken from its registers and from the true shaft. */
#include <stdlib.h>
#include <string.h>

#include "guarantees/subjects.h"
#include "host/axis.h"
#include "host/backup.h"
#include "host/jobs.h"
#include "support/unit.h"

enum { READS = 60 };

struct way {
    const char *name;
    const char *family;
    enum port_kind kind;
    const char *settings; /* bench-file lines */
    const char *keys;
    bool has_checksum;
};

/* A short time-out keeps the simulated waiting short. */
#define KEYS "timeout_ms=4"

static struct way ways[] = {
    {"RS, RTU", "rs4345", PORT_SERIAL, "", KEYS, true},
    {"RS, RTU without parity, with echo", "rs4345", PORT_SERIAL,
     "set.TYPE_MODBUS = 5\nline.echo = 1\n", KEYS, true},
    {"RS, ASCII", "rs4345", PORT_SERIAL, "set.TYPE_MODBUS = 1\n", KEYS, true},
    {"DMAC", "dmac", PORT_CAN, "", KEYS, true},
    {"MIBL", "mibl", PORT_SERIAL, "", KEYS, false},
    {"LVD, serial", "lvd", PORT_SERIAL, "", KEYS, true},
    {"LVD, CAN", "lvd", PORT_CAN, "", KEYS, true},
    {"MCD", "mcd", PORT_SERIAL, "", KEYS, false},
};

static struct error error;

struct trial {
    const struct way *way;
    const struct subject *subject;
    struct stand *stand;
};

static void spoil_line(struct stand *stand, double chance)
{
    stand_set(stand, "line.drop", chance);
    stand_set(stand, "line.corrupt", chance);
}

/* As a new command would, which knows nothing of the line. The first request of all is tried only
 * `retries` times more, so that a drive that is absent is given up soon. */
static struct drive *reconnect(const struct trial *trial, double chance)
{
    struct drive *drive = stand_connect(trial->stand, trial->way->kind, trial->way->keys);
    spoil_line(trial->stand, chance);
    assert_done(drive_identify(drive, &error) || drive_identify(drive, &error) ||
                drive_identify(drive, &error));
    return drive;
}

static int64_t true_value(const struct trial *trial)
{
    struct param_ref ref;
    assert_done(drive_lookup(trial->stand->drive, trial->subject->param, &ref, &error));
    return param_get(ref.param, stand_registers(trial->stand));
}

static void write_and_read(const struct trial *trial)
{
    struct drive *drive = reconnect(trial, 0.1);
    unsigned wrong = 0;
    for (int64_t value = 100; value < 100 + READS; value++) {
        int64_t read;
        assert_done(drive_set(drive, trial->subject->param, value, &error));
        assert_int_equal(true_value(trial), value);
        assert_done(drive_get(drive, trial->subject->param, &read, &error));
        wrong += read != value;
    }
    assert_in_range(wrong, 0, trial->way->has_checksum ? 0 : 1);
    assert_done(drive_info(drive, &(struct facts){0}, &error));
    assert_done(drive_status(drive, &(struct drive_status){0}, &error));
}

static void jog_and_stop(const struct trial *trial)
{
    double rpm = trial->subject->jog_rpm;
    struct drive *drive = reconnect(trial, 0.1);
    assert_done(axis_jog(drive, rpm, &error) && axis_supervise(drive, 700000, &error));
    assert_near(stand_get(trial->stand, "speed_rpm"), rpm, 0.1 * rpm);
    assert_done(axis_stop(drive, &error));
    assert_near(stand_get(trial->stand, "speed_rpm"), 0, 0.05 * rpm);
}

static void switch_off(const struct trial *trial)
{
    struct drive *drive = reconnect(trial, 0);
    assert_done(drive->client->demonstrate(drive, &error) && drive_wait(drive, 200000, &error));
    assert_int_not_equal(trial->stand->unit->machine->out.legs, 0);
    assert_done(axis_stop(reconnect(trial, 0.1), &error));
    bench_step(trial->stand->bench, 1000);
    assert_int_equal(trial->stand->unit->machine->out.legs, 0);
}

static void move_once(const struct trial *trial)
{
    const double distance_rev = trial->subject->move_rev;
    struct drive *drive = reconnect(trial, 0.1);
    bench_step(trial->stand->bench, 200000);
    double start_rev = stand_get(trial->stand, "position_rev");
    struct move_goal goal;
    assert_done(axis_start_move(drive, &(struct move_request){distance_rev, true}, &goal, &error));
    assert_done(axis_await_move(drive, &goal, 0, &error));
    bench_step(trial->stand->bench, 200000);
    assert_near(stand_get(trial->stand, "position_rev") - start_rev, distance_rev,
                trial->subject->move_tolerance_rev);
}

static void assert_stores(const struct trial *trial, const char *wanted)
{
    stand_cycle_power(trial->stand);
    char *held = stored_text(reconnect(trial, 0));
    assert_string_equal(held, wanted);
    free(held);
}

static void load_program(const struct trial *trial)
{
    const struct language *language = trial->stand->drive->client->program->language;
    const char *source = trial->subject->program;
    struct buffer wanted = {0};
    struct buffer held = {0};
    assert_done(drive_load_program(reconnect(trial, 0.1), "program", source, true, &error));
    stand_cycle_power(trial->stand);
    assert_done(drive_fetch_program(reconnect(trial, 0), &held, &error));
    assert_done(language->build("program", source, &wanted, &error));
    assert_int_equal(held.size, wanted.size);
    assert_memory_equal(held.data, wanted.data, wanted.size);
    buffer_free(&wanted);
    buffer_free(&held);
}

/* The backup goes to a new drive. */
static void back_up_and_restore(struct trial *trial, struct stand *spare)
{
    char *truth = stored_text(reconnect(trial, 0));
    char *text = stored_text(reconnect(trial, 0.1));
    assert_string_equal(text, truth);

    struct backup backup = {0};
    struct buffer changes = {0};
    stand_close(trial->stand);
    trial->stand = spare;
    if (strcmp(trial->way->family, "lvd") == 0)
        stand_set(spare, "in0", 0);
    bench_step(spare->bench, BENCH_BOOT_US);
    assert_done(backup_parse("backup", text, &backup, &error));
    assert_done(backup_restore(reconnect(trial, 0.1), &backup, &(struct restore_options){0},
                               &changes, &error));
    assert_mentions(buffer_text(&changes), trial->subject->param);
    assert_stores(trial, truth);
    backup_free(&backup);
    buffer_free(&changes);
    free(text);
    free(truth);
}

static struct stand *open_stand(const struct trial *trial, uint64_t seed)
{
    struct buffer settings = {0};
    buffer_format(&settings, "%s%s", trial->subject->settings, trial->way->settings);
    struct stand *stand = stand_open(trial->subject->model, buffer_text(&settings), seed);
    bench_step(stand->bench, BENCH_BOOT_US);
    buffer_free(&settings);
    return stand;
}

static void every_job_is_done(void **state)
{
    const struct way *way = *state;

    /* Without a checksum, enough seeds are bound to get damage past the host. */
    uint64_t seeds = way->has_checksum ? seed_count(2) : 2;
    for (uint64_t seed = first_seed(); seed < first_seed() + seeds; seed++) {
        struct trial trial = {way, subject_of(client_find(way->family, &error)->family)};
        trial.stand = open_stand(&trial, seed);
        if (trial.subject->jog_rpm > 0)
            jog_and_stop(&trial);
        else
            switch_off(&trial);
        if (trial.subject->move_rev != 0)
            move_once(&trial);
        if (trial.subject->program)
            load_program(&trial);
        write_and_read(&trial);
        back_up_and_restore(&trial, open_stand(&trial, seed << 32));
        stand_close(trial.stand);
    }
}

int main(void)
{
    struct CMUnitTest tests[COUNT_OF(ways)];
    for (size_t i = 0; i < COUNT_OF(ways); i++)
        tests[i] = (struct CMUnitTest){ways[i].name, every_job_is_done, .initial_state = &ways[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
