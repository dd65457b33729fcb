/* Virtual drives, their machines and their buses, on one simulated clock.
 *
 * The same inputs at the same simulated times give the same output, however the time between them
 * is cut up. A bench is used from one thread, but for bench_tick_island, and knows nothing of
 * sockets or of the wall clock.
 *
 * This file puts the folders together. Each of them uses only those before it:
 *
 *     model/      what a model is: its rig, signals, memory and line. rigs/ has each family's
 *     file/       the bench file, and the plan that is read from it
 *     recording/  writes and reads the file of a replayable run
 *     time/       drives, wires, clusters and islands, run in the order of time
 *     machines/   axes, belts, sensors and cylinders
 *     buses/      serial lines and CAN buses
 *     setup/      carries out the plan's keys */
#pragma once

#include "bench/buses/bus.h"
#include "bench/setup/preset.h"

struct bench;
struct component;

/* Every drive is ready this long after it gets power. */
enum { BENCH_BOOT_US = 100000 };

struct bench_options {
    const char *folder; /* where the drives' memories are kept; NULL keeps them in RAM */
    bool fresh;         /* the memories that are there are put aside, and not read */
    bool can_reset;     /* only without a folder */
    bool never_sleeps;  /* what is at rest runs every tick, with the same result */
    uint64_t seed;
    struct reporter reporter;

    twin_memory_fn *twin_memory; /* or NULL */
    struct recorder *recorder;   /* or NULL */

    /* Or NULL; a whole image for each drive, in place of what the plan has it start from. */
    const struct buffer *memories;
};

/* Reads what memories the folder holds, but writes nothing. `plan` must outlive the bench. */
struct bench *bench_create(const struct plan *plan, const struct bench_options *options,
                           struct error *error);

/* Writes the memories that the folder lacks, and starts any recording. Call it once nothing else
 * can refuse the start. */
bool bench_commit(struct bench *bench, struct error *error);

/* Starts it again as it first started, at time 0, and its recording with it. Its buses and drives
 * stay where they are, with the buses' clients and monitors; probes, gauges and added timers must
 * have been let go. It fails only if the recording cannot be written. */
bool bench_reset(struct bench *bench, struct error *error);

void bench_destroy(struct bench *bench);

/* ---- Time ---- */

uint64_t bench_time_us(const struct bench *bench);

/* Moves the clock forward without simulating anything. A drive catches up when it is next
 * touched, through its bus or its signals. */
void bench_set_time(struct bench *bench, uint64_t time_us);

/* Brings every drive up to the clock. */
void bench_catch_up(struct bench *bench);

/* Both of the above. */
void bench_step(struct bench *bench, uint64_t duration_us);

/* An island is a group of drives that buses, wires or a machine join. Each can catch up without the
 * others, so that a large bench is run a piece at a time. */
size_t bench_island_count(const struct bench *bench);
void bench_catch_up_island(struct bench *bench, size_t island);

/* Does as much of that as no client, monitor or probe can see; bench_catch_up_island does the rest.
 * It stops after `most_us` awake, and then returns false if there is more to do.
 * Threads may do this to different islands at once, if the reporter can take their warnings. */
bool bench_tick_island(struct bench *bench, size_t island, uint32_t most_us);

/* Before this time nothing happens on it, unless it is touched, so it need not catch up. It is 0
 * unless all on it sleeps. */
uint64_t bench_island_wake_us(const struct bench *bench, size_t island);

/* Simulated time until it next plans to transmit; FIRMWARE_QUIET_FOREVER if it does not. */
uint32_t bench_island_quiet_us(const struct bench *bench, size_t island);

/* ---- Drives, buses and a machine's components, in the plan's order ---- */

const struct plan *bench_plan(const struct bench *bench);
struct unit *bench_unit(struct bench *bench, size_t index);
struct bus *bench_bus(struct bench *bench, size_t index);
const struct component *bench_component(const struct bench *bench, size_t index);

/* The index of the drive of that name, in any letter case. */
bool bench_find_drive(const struct bench *bench, const char *name, size_t *index,
                      struct error *error);

/* ---- Signals, named NAME.SIGNAL after a drive, a bus or a component ---- */

bool bench_get(struct bench *bench, const char *name, struct signal_value *value,
               struct error *error);

/* Sets all of them at one instant, or none. One that has a wire stays so until it is "auto". */
bool bench_set(struct bench *bench, const struct assignment *assignments, size_t count,
               struct error *error);

/* Fails, with the nearest name, if nothing on the bench has this one. */
bool bench_check_name(const struct bench *bench, const char *name, struct error *error);

/* The signals of the drive, bus or component called `owner`; NULL past the last. */
const struct signal *bench_signal_at(struct bench *bench, const char *owner, size_t index);

/* A signal, found once, for signal_number to read at any time. */
struct gauge {
    const struct signal *signal;
    const void *owner;
    struct island *island; /* the signal is as far on in time as this is */
};

/* `name` is NAME.SIGNAL. */
bool gauge_find(struct bench *bench, const char *name, struct gauge *gauge, struct error *error);
