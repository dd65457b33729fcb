#include "host/scope/trace.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/parse.h"

/* Enough for any 32-bit value, and for a day in steps of 10 µs. */
enum { CSV_DIGITS = 10 };

size_t scope_rows_before(const struct scope_trace *trace)
{
    size_t count = 0;
    while (count < scope_row_count(trace) && scope_row(trace, count)[0] < 0)
        count++;
    return count;
}

void scope_summarise(const struct scope_trace *trace, struct buffer *text)
{
    size_t count = scope_row_count(trace);
    buffer_format(text, "%zu sample%s", count, count == 1 ? "" : "s");
    if (trace->per_step) {
        buffer_format(text, ", one for each step of the encoder");
    } else if (count > 1) {
        double span_s = scope_row(trace, count - 1)[0] - scope_row(trace, 0)[0];
        double period_us = 1e6 * span_s / (double)(count - 1);
        int thousands = period_us < 999.5 ? 0 : period_us < 999.5e3 ? 1 : 2;
        buffer_format(text, ", %s %s apart", format_number(period_us / pow(1e3, thousands), 3).text,
                      (const char *[]){"µs", "ms", "s"}[thousands]);
    }
}

/* ---- CSV ---- */

/* A spreadsheet would run text that starts like a formula, so that gets an apostrophe. */
static void append_heading(const struct scope_channel *channel, struct buffer *text)
{
    struct buffer cell = {0};
    buffer_format(&cell, "%s%s", strspn(channel->label, "=+-@") > 0 ? "'" : "", channel->label);
    if (channel->unit[0] != '\0')
        buffer_format(&cell, " (%s)", channel->unit);

    const char *quote = strpbrk(cell.data, "\",;\t\n") ? "\"" : "";
    buffer_format(text, ",%s", quote);
    for (const char *next = cell.data; *next; next++)
        buffer_format(text, *next == '"' ? "\"%c" : "%c", *next);
    buffer_format(text, "%s", quote);
    buffer_free(&cell);
}

void scope_csv(const struct scope_trace *trace, struct buffer *text)
{
    buffer_format(text, trace->per_step ? "step" : "time_s");
    for (size_t i = 0; i < trace->channel_count; i++)
        append_heading(&trace->channels[i], text);
    buffer_append(text, "\n", 1);

    for (size_t index = 0; index < scope_row_count(trace); index++) {
        const double *row = scope_row(trace, index);
        for (size_t column = 0; column <= trace->channel_count; column++) {
            struct number_text number = format_number(row[column], CSV_DIGITS);
            buffer_append(text, number.text, isnan(row[column]) ? 0 : strlen(number.text));
            buffer_append(text, column < trace->channel_count ? "," : "\n", 1);
        }
    }
}

/* ---- Files ---- */

static bool ends_with(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

bool scope_check_path(const char *path, struct error *error)
{
    if (!ends_with(path, ".csv") && !ends_with(path, ".svg"))
        return fail(error, ERROR_INPUT, "the name %s ends with neither .csv nor .svg", path);
    return file_check_writable(path, error);
}

bool scope_save(const struct scope_trace *trace, const struct scope_look *look, const char *path,
                struct error *error)
{
    if (!scope_check_path(path, error))
        return false;
    if (look->xy && trace->channel_count < 2)
        return fail(error, ERROR_INPUT, "a plot against the first channel needs a second one");
    struct buffer text = {0};
    if (ends_with(path, ".svg"))
        scope_svg(trace, look, &text);
    else
        scope_csv(trace, &text);
    bool ok = file_replace(path, text.data, text.size, error);
    buffer_free(&text);
    return ok;
}
