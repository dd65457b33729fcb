/* A mechanism on the bench's clock, with the drives that turn it. It moves at each of their ticks.
 */
#pragma once

#include "bench/time/owner.h"
#include "plant/mechanism.h"

struct unit;

struct load {
    struct mechanism mechanism;
    uint64_t time_us; /* the mechanism's */

    struct unit *units[MECHANISM_MOTORS_MAX]; /* one for each of the mechanism's motors */
    struct machine *scratch;
    struct signal_owner *owner;

    /* Is given the owner's context after each tick, for what rides on the load or watches it. */
    void (*moved)(void *context, uint64_t time_us);
};

/* Also puts the drive in the owner's cluster. */
void load_add_unit(struct load *load, struct unit *unit);
void load_free(struct load *load);

/* Call it before a drive's machine takes the step that ends at `time_us`. */
static inline void load_advance(struct load *load, uint64_t time_us)
{
    if (load->mechanism.motor_count > 1 && time_us > load->time_us)
        mechanism_advance(&load->mechanism, (double)(time_us - load->time_us) * 1e-6,
                          load->scratch);
    load->time_us = time_us;
}
