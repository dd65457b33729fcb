/* What happens to text on its way to the journal: time stamps, and the dropping of a line that
 * repeats the one before. All zeros is a fresh journal. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

struct mishell_journal {
    struct buffer previous; /* with its line feed */
    struct buffer line;     /* as far as it has come */
    bool showing;           /* the start of `line` has gone out */
};

struct mishell_journal_style {
    bool stamped;
    bool drop_repeats;
    uint32_t time_of_day_ms;
};

/* Appends to `out` what is to be shown now. An unfinished line is held back only for as long as it
 * could still turn out to be a repeat. */
void mishell_journal_write(struct mishell_journal *journal,
                           const struct mishell_journal_style *style, const char *text,
                           struct buffer *out);

/* Appends what is held back. */
void mishell_journal_flush(struct mishell_journal *journal,
                           const struct mishell_journal_style *style, struct buffer *out);

/* Leaves a fresh journal. */
void mishell_journal_free(struct mishell_journal *journal);
