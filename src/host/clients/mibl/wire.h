/* A MIBL's registers by number, as they travel. */
#pragma once

#include "host/drive.h"

/* The client's memory of a drive. */
struct mibl_session {
    bool in_step; /* it has answered a read, so it holds no stray part of a line */
};

/* Any register and any value, with no check against the table. */
bool mibl_read(struct drive *drive, uint8_t reg, uint32_t *value, struct error *error);
bool mibl_write(struct drive *drive, uint8_t reg, uint32_t value, struct error *error);

/* Writes until the bits of `mask` read back. The protocol has no checksum, and a drive answers a
 * line that it did not understand as it answers a write. */
bool mibl_write_verified(struct drive *drive, uint8_t reg, uint32_t value, uint32_t mask,
                         struct error *error);

/* Clears the latched faults that are not in `kept`. One whose cause is still there stays. */
bool mibl_clear_latches(struct drive *drive, uint32_t kept, struct error *error);
