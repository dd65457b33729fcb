/* Accepts a contact's new level only after it has lasted. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct debounce {
    bool level;
    uint32_t differed_us;
};

/* True when `level` has just changed. */
static inline bool debounce_step(struct debounce *contact, bool raw, uint32_t elapsed_us,
                                 uint32_t hold_us)
{
    contact->differed_us = raw == contact->level ? 0 : contact->differed_us + elapsed_us;
    if (raw == contact->level || contact->differed_us < hold_us)
        return false;
    *contact = (struct debounce){.level = raw};
    return true;
}
