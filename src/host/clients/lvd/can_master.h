/* lvd_read_at and lvd_change_at over SBCCAN, on a bus that may have an IOBOX as a second master.
 *
 * A reply does not say what it answers, so it is told from a late one, and from one to the box, by
 * counting requests. A write gets no reply, so it is read back. */
#pragma once

#include "host/clients/lvd/wire.h"

bool lvd_can_read(struct drive *drive, uint16_t address, size_t size, uint32_t *value,
                  struct error *error);
bool lvd_can_change(struct drive *drive, const struct lvd_change *change, struct error *error);

/* Listens for the next broadcast of an IOBOX, whose inputs are then in the session's `hearing`. */
bool lvd_can_hear_box(struct drive *drive, uint32_t within_us, bool *heard, struct error *error);
