#include "lang/mishell/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

enum { SLOT_COUNT = 1 << 14 };
_Static_assert((int)MISHELL_NAMES_MAX < SLOT_COUNT, "a search must meet an empty slot");

static uint32_t hash_fnv1a(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (uint8_t)*text) * 16777619U;
    return hash;
}

bool mishell_names_intern(struct mishell_names *names, const char *text, unsigned line,
                          uint16_t *number)
{
    if (!names->slots)
        names->slots = alloc_zeroed(SLOT_COUNT, sizeof(*names->slots));

    size_t slot = hash_fnv1a(text) % SLOT_COUNT;
    while (names->slots[slot] && strcmp(names->items[names->slots[slot] - 1].text, text) != 0)
        slot = (slot + 1) % SLOT_COUNT;

    if (!names->slots[slot]) {
        if (names->count == MISHELL_NAMES_MAX)
            return false;
        struct mishell_name *name = APPEND(names->items, names->count);
        snprintf(name->text, sizeof(name->text), "%s", text);
        name->first_line = line;
        names->slots[slot] = (uint16_t)names->count;
    }
    *number = names->slots[slot] - 1;
    return true;
}

void mishell_names_free(struct mishell_names *names)
{
    free(names->items);
    free(names->slots);
    *names = (struct mishell_names){0};
}
