/* A bench that sleeps at rest, against one that runs every tick. Both get the same random
 * requests and inputs at the same times, but their time is cut up differently. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/machines/component.h"
#include "bench/time/lookahead.h"
#include "bench/time/probe.h"
#include "guarantees/random_use.h"
#include "guarantees/same_benches.h"
#include "guarantees/subjects.h"
#include "support/draw.h"
#include "support/unit.h"

enum { ACTIONS = 40, PAUSE_BITS = 21, SAMPLE_US = 70001 };

enum layout { ALONE, ON_A_BUS, WIRED_TO_HEAT, ON_AN_AXIS, ON_A_LIFT, IN_A_LINE, LAYOUTS };

/* The machines take the name of the drive that turns them. */
static const char axis[] = "[axis x]\ndrive = %s\nmm_per_rev = 10\nfriction_n = 5\n"
                           "[sensor s]\non = x\nat_mm = 1..\n";

/* Two motors on springs, over a hard stop. A valve opens the brake, late. */
static const char lift[] =
    "[axis x]\ndrive = %s, e\nmm_per_rev = 10\nmass_kg = 4\nincline_deg = 90\nfriction_n = 5\n"
    "travel_mm = -3..40\nstiffness_n_per_mm = 200\ndamping_ratio = 0.3\nbacklash_mm = 0.05\n"
    "brake_n = 200\nwire.release = valve.extended\n"
    "[cylinder valve]\nstroke_ms = 300\n"
    "[sensor s]\non = x\nat_mm = ..-1\ndelay_ms = 400\n"
    "[drive e]\nmodel = servo402\nwire.in0 = s.out\n";

/* A new part is seen late, and then pushed onto a second belt, where it opens a drive's circuit. */
static const char line[] =
    "[belt x]\ndrive = %s\nmm_per_rev = 10\nlength_mm = 200\nfriction_n = 5\npart_mm = 30\n"
    "part_kg = 0.2\ninto = y\n"
    "[belt y]\ndrive = e\nmm_per_rev = 10\nlength_mm = 200\nfriction_n = 5\n"
    "[sensor s]\non = x\nat_mm = 10\ndelay_ms = 250\n"
    "[sensor t]\non = y\nat_mm = 10\ndelay_ms = 90\n"
    "[cylinder valve]\nstroke_ms = 120\non = x\nat_mm = 10\ninto = y\nwire.extend = s.out\n"
    "[drive e]\nmodel = rs434544\nwire.hard_stop = not t.out\n"
    "[drive io]\nmodel = io401\nwire.in0 = valve.extended\n";

/* A bench has only some of these. */
static const struct {
    const char *name, *values[3];
} machine_inputs[] = {
    {"x.add", {"1", "1", "1"}},           {"y.add", {"1", "1", "1"}},
    {"x.force_n", {"0", "0", "-60"}},     {"x.release", {"auto", "0", "1"}},
    {"x.fault.jam", {"0", "0", "1"}},     {"x.fault.coupling", {"0", "0", "1"}},
    {"s.out", {"auto", "0", "1"}},        {"s.at_mm", {"10", "20", "150"}},
    {"s.delay_ms", {"0", "30", "900"}},   {"t.normally_closed", {"0", "0", "1"}},
    {"valve.extend", {"auto", "0", "1"}}, {"valve.fault.stuck", {"0", "0", "1"}},
    {"e.power", {"1", "1", "0"}},         {"e.in0", {"auto", "0", "1"}},
    {"io.in0", {"auto", "0", "1"}},
};

struct side {
    struct trial trial;
    uint64_t cuts;
    uint32_t seen; /* a checksum of all frames and samples, with their times */
    struct bus_monitor monitors[4 * PORT_KINDS];
    struct probe probe;
    struct timer sampler;
};

static void see(struct side *side, const void *data, size_t size)
{
    side->seen = crc32_update(side->seen, data, size);
}

static void see_traffic(void *context, const struct traffic *traffic)
{
    see(context, &traffic->time_us, sizeof traffic->time_us);
    if (traffic->message) {
        see(context, &traffic->message->id, sizeof traffic->message->id);
        see(context, traffic->message->data, traffic->message->length);
    } else {
        see(context, traffic->bytes, traffic->size);
    }
}

static void see_pins(void *context, uint64_t time_us)
{
    struct side *side = context;
    see(side, &time_us, sizeof time_us);
    see(side, &side->trial.stand->unit->machine->out.pins, sizeof(uint32_t));
}

static void sample(void *context, uint64_t time_us)
{
    see_pins(context, time_us);
    ((struct side *)context)->sampler.due_us = time_us + SAMPLE_US;
}

/* An I/O module is wired to the machine, which another drive turns. */
static void add_machine(struct buffer *text, enum layout layout, bool has_motor)
{
    if (!has_motor)
        buffer_format(text, "wire.in0 = s.out\n[drive m]\nmodel = rs434544\n"
                            "wire.hard_stop = d.out0\n");
    const char *drive = has_motor ? "d" : "m";
    if (layout == ON_AN_AXIS)
        buffer_format(text, axis, drive);
    else if (layout == ON_A_LIFT)
        buffer_format(text, lift, drive);
    else
        buffer_format(text, line, drive);
}

static char *bench_text(const struct subject *subject, enum layout layout)
{
    struct rig_model found;
    struct error error;
    assert_done(rig_find(subject->model, &found, &error));
    bool is_canopen = found.rig->firmware->can_receive && !found.rig->firmware->serial_receive;
    struct buffer text = {0};
    buffer_format(&text, "%s", subject->settings);
    if (layout == ON_A_BUS && is_canopen)
        buffer_format(&text, "bus = b\n[drive e]\nmodel = io401\nbus = b\naddress = 9\n"
                             "set.0x1017 = 230\n[bus b]\ntype = can\nline.paced = 1\n");
    else if (layout == ON_A_BUS && found.family->factory.address != 0)
        buffer_format(&text,
                      "bus = b\n[drive e]\nmodel = %s\nbus = b\naddress = 9\n"
                      "[bus b]\ntype = serial\n",
                      subject->model);
    else if (layout == WIRED_TO_HEAT)
        buffer_format(&text, "[drive e]\nmodel = rs434544\nwire.%s\n",
                      found.rig->has_no_motor ? "in1 = d.out0" : "ambient_c = d.driver_c");
    else if (layout >= ON_AN_AXIS)
        add_machine(&text, layout, !found.rig->has_no_motor);
    return text.data;
}

static void open_side(struct side *side, const struct subject *subject, uint64_t seed, bool ticks)
{
    char *text = bench_text(subject, seed % LAYOUTS);
    struct stand *stand = stand_open(subject->model, text, seed);
    free(text);
    *side = (struct side){{stand, seed, seed},
                          seed + ticks,
                          .probe = {see_pins, side},
                          .sampler = {NEVER_US, sample, side, true}};
    side->trial.seed ^= (uint64_t)crc32_update(0, subject->model, strlen(subject->model)) << 32;
    for (size_t i = 0; i < stand->plan.drive_count; i++)
        bench_unit(stand->bench, i)->owner.island->never_sleeps = ticks;
    assert_true(stand->plan.bus_count <= COUNT_OF(side->monitors));
    for (size_t i = 0; i < stand->plan.bus_count; i++) {
        side->monitors[i] = (struct bus_monitor){see_traffic, side};
        if (bus_island(bench_bus(stand->bench, i)) == stand->unit->owner.island->index)
            bus_watch(bench_bus(stand->bench, i), &side->monitors[i]);
    }
    island_add_timer(stand->unit->owner.island, &side->sampler);
    bench_step(stand->bench, BENCH_BOOT_US);
    struct error error;
    assert_done(drive_identify(stand_connect_any(stand, "timeout_ms=20,retries=0"), &error));
}

/* ---- What happens to both ---- */

static void set_input(struct trial *trial)
{
    const struct signal *inputs[64];
    uint32_t count = 0;
    for (const struct signal **each = trial->stand->unit->signals; *each; each++)
        if ((*each)->access == SIGNAL_PIN && count < COUNT_OF(inputs))
            inputs[count++] = *each;
    if (count == 0)
        return;
    const struct signal *input = inputs[draw_below(&trial->seed, count)];
    stand_set(trial->stand, input->name, fmax(draw_below(&trial->seed, 2), input->min));
}

/* Draws until it has one that the bench takes. */
static void set_machine_input(struct trial *trial)
{
    for (bool is_set = false; !is_set;) {
        size_t i = draw_below(&trial->seed, COUNT_OF(machine_inputs));
        struct assignment input = {machine_inputs[i].name,
                                   machine_inputs[i].values[draw_below(&trial->seed, 3)]};
        is_set = bench_set(trial->stand->bench, &input, 1, &(struct error){0});
    }
}

/* As after hard work, up to beyond the limits of some. */
static void warm_up(struct trial *trial)
{
    struct unit *unit = trial->stand->unit;
    struct heat *masses[] = {&unit->machine->driver_heat, &unit->machine->motor_heat};
    struct heat *heat = masses[draw_below(&trial->seed, COUNT_OF(masses))];
    heat_end_stage(heat, unit->machine->period_s);
    heat->rise_k = 80 * pow(draw_share(trial), 4);
    unit_configure(unit);
}

/* A short time, if the row is one. */
static void write_small_value(struct trial *trial)
{
    struct drive *drive = trial->stand->drive;
    const struct param_table *table = &drive->client->family->params;
    for (size_t i = 0; i < table->count; i++) {
        const struct param *row = &table->rows[i];
        int64_t value = 1 + draw_below(&trial->seed, 900);
        if (draw_below(&trial->seed, (uint32_t)table->count) < 4 && row->type != PARAM_TEXT &&
            (row->flags & (PARAM_WRITE | PARAM_LINK)) == PARAM_WRITE && value >= param_min(row) &&
            value <= param_max(row) && param_in_model(row, trial->stand->unit->plan->model.model))
            drive->client->write(drive, row, value, &(struct error){0});
    }
}

static void toggle_watchers(struct side *side)
{
    struct unit *unit = side->trial.stand->unit;
    uint64_t now_us = bench_time_us(side->trial.stand->bench);
    side->sampler.due_us = draw_below(&side->trial.seed, 2) ? now_us + 1 : NEVER_US;
    if (!unit->probes)
        probe_attach(unit, &side->probe);
}

/* A CANopen node gets a heartbeat of 90 ms, and NMT's start. */
static void start_node(struct stand *stand)
{
    uint32_t request_id = 0x600 + unit_port_settings(stand->unit).address;
    const struct can_message frames[] = {
        {.id = request_id, .length = 8, .data = {0x2B, 0x17, 0x10, 0, 90}},
        {.length = 2, .data = {1, 0}},
    };
    struct link *link = stand->drive->link;
    for (size_t i = 0; i < COUNT_OF(frames) && !stand->bus[PORT_SERIAL]; i++)
        link->ops->send_message(link, &frames[i], &(struct error){0});
}

static void act(struct side *side)
{
    struct trial *trial = &side->trial;
    struct stand *stand = trial->stand;
    bool has_motor = !stand->unit->plan->model.rig->has_no_motor;
    probe_detach(stand->unit, &side->probe);
    unsigned kind = draw_below(&trial->seed, stand->plan.component_count > 0 ? 32 : 16);
    if (kind >= 16)
        set_machine_input(trial);
    else if (kind == 0)
        stand_set(stand, "power", stand_get(stand, "power") == 0 || draw_below(&trial->seed, 2));
    else if (kind == 1)
        toggle_watchers(side);
    else if (kind == 2)
        start_node(stand);
    else if (kind < 5)
        set_input(trial);
    else if (kind < 7)
        write_small_value(trial);
    else if (kind < 9 || !has_motor)
        write_row(trial);
    else if (kind == 9)
        warm_up(trial);
    else if (kind == 10)
        command_motion(trial);
    else if (kind == 11)
        stand_cycle_power(stand);
    else if (kind == 12)
        stand_set(stand, "fault.sensor", draw_below(&trial->seed, 2));
    else if (kind == 13)
        stand->drive->client->motion->stop(stand->drive, &(struct error){0});
}

/* It must leave no trace, whatever the phase of the sleep. */
static void look_ahead(struct side *side)
{
    struct lookahead *lookahead = lookahead_begin(side->trial.stand->unit);
    if (!lookahead)
        return;
    lookahead_wait(lookahead, draw_below(&side->cuts, 3000));
    lookahead_end(lookahead);
}

/* A long pause has room for sleep even where the drives' cycles seldom meet. */
static void pause_for(struct side *side, bool is_long)
{
    struct stand *stand = side->trial.stand;
    uint64_t *seed = &side->trial.seed;
    unsigned bits = PAUSE_BITS - draw_below(seed, 6);
    uint32_t left_us = draw_below(seed, 1U << bits);
    if (is_long)
        left_us += 1000000 + 4 * stand->unit->owner.cluster->cycle_us;
    while (left_us > 0) {
        uint32_t cut_us = 1 + (draw_below(&side->cuts, left_us) >> draw_below(&side->cuts, 3) * 3);
        cut_us = draw_below(&side->cuts, 4) == 0 ? left_us : cut_us;
        bench_set_time(stand->bench, bench_time_us(stand->bench) + cut_us);
        unsigned kind = draw_below(&side->cuts, 4);
        if (kind == 0)
            look_ahead(side);
        else if (kind == 1)
            bench_tick_island(stand->bench, 0, 1U << draw_below(&side->cuts, 24));
        else if (kind == 2)
            bench_catch_up(stand->bench);
        left_us -= cut_us;
    }
    bench_catch_up(stand->bench);
}

/* ---- The comparison ---- */

/* Returns how many of its pauses the drive ended asleep. */
static unsigned run_both(const struct subject *subject, uint64_t seed)
{
    struct side sides[2];
    for (size_t i = 0; i < 2; i++)
        open_side(&sides[i], subject, seed, i == 1);
    unsigned sleeps = 0;
    for (unsigned action = 0; action < ACTIONS; action++) {
        for (size_t i = 0; i < 2; i++) {
            if (action > 0)
                act(&sides[i]);
            pause_for(&sides[i], action % (ACTIONS / 2) == 0);
        }
        char *when = alloc_format("seed %llu, action %u", (unsigned long long)seed, action);
        compare_benches(sides[0].trial.stand->bench, sides[1].trial.stand->bench, when);
        if (sides[0].seen != sides[1].seen)
            fail_msg("%s: the frames or the samples differ", when);
        free(when);
        sleeps += cluster_sleeps(sides[0].trial.stand->unit->owner.cluster);
        assert_int_equal(sides[1].trial.stand->unit->owner.cluster->sleep.phase, SLEEP_AWAKE);
    }
    for (size_t i = 0; i < 2; i++)
        stand_close(sides[i].trial.stand);
    return sleeps;
}

static void sleeping_and_ticking_agree(void **state)
{
    unsigned sleeps[LAYOUTS] = {0};
    uint64_t count = seed_count(2 * LAYOUTS);
    for (uint64_t seed = first_seed(); seed < first_seed() + count; seed++)
        sleeps[seed % LAYOUTS] += run_both(*state, seed);
    for (enum layout layout = 0; layout < LAYOUTS && count >= LAYOUTS; layout++)
        if (sleeps[layout] == 0 && layout != WIRED_TO_HEAT)
            fail_msg("layout %d never slept", layout);
}

/* Sleep relies on this mark. A warm drive with a fault has all that cools or blinks. */
static void only_marked_signals_change_at_rest(void **state)
{
    const struct subject *subject = *state;
    for (unsigned has_fault = 0; has_fault < 2; has_fault++) {
        struct stand *stand = stand_open(subject->model, subject->settings, 1);
        struct unit *unit = stand->unit;
        if (!unit->plan->model.rig->has_no_motor) {
            unit->machine->driver_heat.rise_k = unit->machine->motor_heat.rise_k = 1e-3;
            unit->machine->brake_heat.rise_k = unit->machine->brake_heat.rate_per_s ? 1e-3 : 0;
            stand_set(stand, "fault.sensor", has_fault);
        }
        bench_step(stand->bench, 2000000);
        struct buffer before = {0};
        buffer_append(&before, unit->machine, unit->type->size);
        for (unsigned sample = 0; sample < 50; sample++) {
            bench_step(stand->bench, SAMPLE_US);
            for (const struct signal **each = unit->signals; *each; each++)
                if (!(*each)->changes_at_rest && (*each)->kind != SIGNAL_TEXT &&
                    signal_number(*each, unit->machine) != signal_number(*each, before.data))
                    fail_msg("%s changes at rest", (*each)->name);
        }
        buffer_free(&before);
        stand_close(stand);
    }
}

/* Two threads tick in short pieces. Nothing could be skipped in a sleep that was cut up so. */
static void a_sleep_is_passed_in_one_piece(void **state)
{
    const struct subject *subject = *state;
    struct stand *stand = stand_open(subject->model, "", 1);
    struct bench *bench = stand->bench;
    while (bench_island_wake_us(bench, 0) < bench_time_us(bench) + 1000000) {
        assert_true(bench_time_us(bench) < 60000000);
        bench_step(bench, 1000000);
    }
    bench_set_time(bench, bench_island_wake_us(bench, 0));
    assert_true(bench_tick_island(bench, 0, 1000));
    stand_close(stand);
}

int main(void)
{
    return test_each_subject(sleeping_and_ticking_agree) +
           test_each_subject(a_sleep_is_passed_in_one_piece) +
           test_each_subject(only_marked_signals_change_at_rest);
}
