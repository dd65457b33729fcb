#include "lang/mishell/journal.h"

#include <string.h>

/* A line that a loop never ends must not fill the memory. Past this size it is no repeat. */
enum { REMEMBERED_MAX = 1 << 16 };

void mishell_journal_flush(struct mishell_journal *journal,
                           const struct mishell_journal_style *style, struct buffer *out)
{
    if (journal->showing || journal->line.size == 0)
        return;

    uint32_t seconds = style->time_of_day_ms / 1000;
    if (style->stamped && journal->line.data[0] != '\n')
        buffer_format(out, "%02u:%02u:%02u.%03u ", seconds / 3600, seconds / 60 % 60, seconds % 60,
                      style->time_of_day_ms % 1000);
    buffer_append(out, journal->line.data, journal->line.size);
    journal->showing = true;
}

static bool may_be_repeat(const struct mishell_journal *journal)
{
    return strncmp(buffer_text(&journal->line), buffer_text(&journal->previous),
                   journal->line.size) == 0;
}

static void end_line(struct mishell_journal *journal)
{
    struct buffer spare = journal->previous;
    buffer_consume(&spare, spare.size);
    *journal = (struct mishell_journal){.previous = journal->line, .line = spare};
}

void mishell_journal_write(struct mishell_journal *journal,
                           const struct mishell_journal_style *style, const char *text,
                           struct buffer *out)
{
    while (*text) {
        size_t size = strcspn(text, "\n");
        bool ends_line = text[size] == '\n';
        size += ends_line;

        if (journal->showing)
            buffer_append(out, text, size);
        if (!journal->showing || journal->line.size < REMEMBERED_MAX)
            buffer_append(&journal->line, text, size);
        if (!style->drop_repeats || (!journal->showing && !may_be_repeat(journal)))
            mishell_journal_flush(journal, style, out);
        if (ends_line)
            end_line(journal);
        text += size;
    }
}

void mishell_journal_free(struct mishell_journal *journal)
{
    buffer_free(&journal->previous);
    buffer_free(&journal->line);
    journal->showing = false;
}
