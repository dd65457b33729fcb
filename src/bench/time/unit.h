/* One virtual drive: its firmware, its machine and its memory, tick by tick. */
#pragma once

#include "bench/file/plan.h"
#include "bench/model/memory.h"
#include "bench/time/owner.h"

#define NEVER_US UINT64_MAX

static inline uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* `sample` is called after each of a drive's ticks, and only looks. See probe.h. */
struct probe {
    void (*sample)(void *context, uint64_t time_us);
    void *context;
    struct probe *next;
};

/* What a drive's ports are plugged into. */
struct unit_ports {
    /* A tick has left the firmware with something to transmit; this takes all of it. */
    void (*transmit)(void *context, uint64_t time_us);

    /* The firmware has got power, and has started. `time_us` is that of the latest tick. */
    void (*boot)(void *context, uint64_t time_us);
    void *context;
};

struct unit {
    const struct drive_plan *plan;
    const struct firmware *firmware;
    const struct machine_type *type;
    struct machine *machine;
    void *state;  /* the firmware's; NULL without power */
    void *frozen; /* what it was at the last power cut, on a board that outlasts a short one */
    uint64_t cut_us;
    uint64_t next_tick_us;
    struct probe *probes;
    struct load *load; /* that its shaft turns, or NULL */
    struct signal_owner owner;
    const struct signal **signals; /* the machine's, then NULL */
    struct unit_ports ports;
    struct memory memory;
    struct port_settings last_settings;
};

/* It has no power yet. It must stay where it is, and get its `ports` before it runs. */
void unit_init(struct unit *unit, const struct drive_plan *plan);
void unit_free(struct unit *unit);

void unit_power_off(struct unit *unit);
void unit_boot(struct unit *unit);

/* After a change of its signals: works out what follows, and powers on or off. */
void unit_configure(struct unit *unit);

/* Runs the ticks that are due by `until_us`, and stops early after one that transmits. */
void unit_run(struct unit *unit, uint64_t until_us);

/* The tick at which it next plans to transmit, or NEVER_US. */
uint64_t unit_next_transmission_us(const struct unit *unit);

/* How the drive is reached now; without power, how it last was. */
struct port_settings unit_port_settings(struct unit *unit);

/* Appends the contents of its non-volatile memory. */
void unit_copy_memory(const struct unit *unit, struct buffer *image);
