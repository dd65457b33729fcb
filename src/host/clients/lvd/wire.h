/* The LVD's memory over either link: by address as SBCCAN counts them, or by parameter number.
 * A write that is `once` makes the drive act, and so is never repeated. */
#pragma once

#include "host/clients/lvd/session.h"

struct lvd_change {
    uint16_t address;
    uint8_t size;
    uint32_t mask, bits;
    bool once;
    uint32_t commands; /* the bits that it sets and the drive may clear when it has obeyed */

    /* SBCCAN acknowledges nothing, so a write is read back. */
    uint32_t lasting; /* the bits that must then hold */
    uint32_t reports; /* those that are the drive's, and take no write */
};

static inline uint32_t lvd_whole_mask(size_t size)
{
    return UINT32_MAX >> 8 * (sizeof(uint32_t) - size);
}

bool lvd_read_at(struct drive *drive, uint16_t address, size_t size, uint32_t *value,
                 struct error *error);
bool lvd_change_at(struct drive *drive, const struct lvd_change *change, struct error *error);

/* Takes from the row what may be repeated and what must read back. */
bool lvd_change_row(struct drive *drive, const struct param *row, uint32_t mask, uint32_t bits,
                    struct error *error);

/* `number` is the manual's, and a double word's is that of its low half. Each of these writes may
 * be repeated, so a command must be one that does the same when given twice. */
bool lvd_get(struct drive *drive, unsigned number, int32_t *value, struct error *error);
bool lvd_get_long(struct drive *drive, unsigned number, int32_t *value, struct error *error);
bool lvd_put(struct drive *drive, unsigned number, int32_t value, struct error *error);
bool lvd_put_long(struct drive *drive, unsigned number, int32_t value, struct error *error);
bool lvd_switch(struct drive *drive, unsigned number, unsigned mask, bool on, struct error *error);

/* Gives the drive time to act on a write, even when the user has asked to stop. */
void lvd_pause_scans(struct drive *drive, unsigned scans);
