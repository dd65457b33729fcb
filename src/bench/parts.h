/* The inside of a bench, for the files of this folder. */
#pragma once

#include "base/nearest.h"
#include "bench/bus.h"
#include "bench/line.h"
#include "bench/memory.h"

#define NEVER_US UINT64_MAX

/* A signal of a drive or of a bus. */
struct signal_ref {
    const struct signal *signal;
    void *owner;
    struct unit *unit; /* if the owner is its machine */
    struct island *island;
};

/* A signal that follows another: a wire, or a switch that is on within a range. */
struct tie {
    struct signal_ref target;
    struct signal_ref source;
    bool is_switch;
    double low, high;
};

struct unit {
    const struct drive_plan *plan;
    const struct firmware *firmware;
    const struct machine_type *type;
    const struct signal **signals;
    struct machine *machine;
    void *state; /* the firmware's; NULL without power */
    struct memory memory;
    struct port_settings last_settings;
    uint64_t next_tick_us;

    struct tie *ties;
    size_t tie_count;
    struct probe *probes;

    struct bus *bus[PORT_KINDS];
    struct line line;
    struct fate hearing; /* of the frame now on its serial line */
    struct island *island;
};

/* A CAN frame, or bytes that were sent together. */
struct packet {
    struct packet *next;
    struct unit *unit;         /* that sent it, or NULL for a client */
    struct bus_client *client; /* that sent it or is to get it; NULL if it has left */
    uint32_t sender;           /* the number of the client that sent it; else 0 */
    bool to_all;
    bool delayed;
    bool garbled; /* a character that came with an error, and no bytes */
    uint32_t bitrate;
    uint64_t ready_us;

    /* Once it is on the wire. */
    struct fate fate;
    uint64_t start_us;
    double step_us; /* for each byte, or for the whole CAN frame */
    size_t done;

    struct can_message message;
    size_t size;
    uint8_t bytes[];
};

struct bus {
    const struct bus_plan *plan;
    struct bench *bench;
    struct island *island;
    struct unit **units;
    size_t unit_count;

    struct bus_client *clients;
    struct bus_client *asker; /* the client that last sent, while it is attached */
    bool was_asked;
    uint32_t attachments;
    struct bus_monitor *monitors;

    struct line line;
    uint64_t random;
    struct packet *on_wire;
    struct packet *waiting, *last_waiting;
    size_t waiting_bytes;
    uint64_t next_event_us;
};

/* Drives that buses or wires join. They tick in the order of time, and apart from all others. */
struct island {
    struct unit **units;
    size_t unit_count;
    struct bus **buses;
    size_t bus_count;
    uint64_t next_tick_us;
};

struct bench {
    const struct plan *plan;
    struct bench_options options;
    uint64_t time_us;
    struct unit *units;
    struct bus *buses;
    struct island *islands;
    size_t island_count;
};

/* ---- unit.c ---- */

void unit_init(struct unit *unit, const struct drive_plan *plan);
void unit_free(struct unit *unit);
void unit_power_off(struct unit *unit);
void unit_boot(struct unit *unit);

/* After a change of its signals: works out what follows, and powers on or off. */
void unit_configure(struct unit *unit);

/* The tie that drives this signal, or NULL. `unit` may be NULL too. */
const struct tie *unit_find_tie(const struct unit *unit, const struct signal *signal);

/* Sets the signals that follow others. */
void unit_follow_ties(struct unit *unit);

/* Runs the ticks that are due by `until_us`, and stops early after one that transmits. */
void unit_run(struct unit *unit, uint64_t until_us);

/* ---- probe.c ---- */

void probes_sample(const struct unit *unit, uint64_t time_us);

/* ---- island.c ---- */

void islands_form(struct bench *bench);
void islands_free(struct bench *bench);
void island_run(struct island *island, uint64_t until_us);

/* The same, but it stops where a bus would move, and returns that bus's time. */
uint64_t island_tick(struct island *island, uint64_t until_us);

/* ---- bus.c and carry.c ---- */

/* Queues all that the drive has to transmit, on each of its buses. */
void bus_collect(struct unit *unit, uint64_t time_us, bool prompted);

/* Moves the queue on, as far as `time_us` allows. */
void bus_carry(struct bus *bus, uint64_t time_us);

void bus_free(struct bus *bus);

/* ---- record.c: each does nothing unless the bench has a recorder ---- */

/* Before any drive has had power. */
void record_start(const struct bench *bench);
bool record_commit(const struct bench *bench, struct error *error);

/* Inputs are noted before they act, so that the recording of a crash holds its cause. */
void record_send(const struct bus *bus, const struct packet *head, const uint8_t *bytes);
void record_set(const struct bench *bench, const struct assignment *assignments, size_t count);
void record_reply(const struct bus *bus, const struct traffic *traffic);
void record_end(struct bench *bench);

/* ---- access.c ---- */

bool unit_find_signal(struct unit *unit, const char *name, struct signal_ref *ref);
bool bus_find_signal(struct bus *bus, const char *name, struct signal_ref *ref);

/* The signals of a drive, or with NULL those of a bus. */
void offer_signals(const struct unit *unit, struct nearest *nearest);

bool bench_find_signal(struct bench *bench, const char *name, struct signal_ref *ref,
                       struct error *error);

/* ---- setup.c and preset.c ---- */

/* Carries out the plan's settings, on drives whose memories are still erased. */
bool bench_set_up(struct bench *bench, struct error *error);

/* Whether the key is about the drive's memory at its first start. */
bool is_preset(const char *key);
void offer_presets(struct nearest *nearest);
bool unit_preset(struct unit *unit, const struct bench *bench, struct error *error);
