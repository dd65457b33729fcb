/* An LVD acknowledges every write, also one that it ignores or undoes, or that the manual warns
 * against. This looks ahead for those. */
#pragma once

#include "host/clients/lvd/session.h"

/* Call before a user's change of the bits in `mask`. It fails for a save that would be dropped, and
 * only warns of the rest. */
bool lvd_advise_on_write(struct drive *drive, const struct param *row, uint32_t mask, uint32_t bits,
                         struct error *error);
