#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A message quotes users' text and is cut to fit, either of which can leave half a character. */
static void drop_broken_characters(char *message)
{
    char *kept = message;
    for (const char *next = message; *next;) {
        unsigned char lead = (unsigned char)*next;
        size_t wanted = 1 + (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
        size_t size = 1;
        while (size < wanted && (next[size] & 0xC0) == 0x80)
            size++;
        if (size == wanted && (lead < 0x80 || (lead >= 0xC2 && lead <= 0xF4))) {
            memmove(kept, next, size);
            kept += size;
        }
        next += size;
    }
    *kept = '\0';
}

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
    struct error fresh = {.kind = kind}; /* an argument may be the old message */
    va_list values;
    va_start(values, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, values);
    va_end(values);
    drop_broken_characters(fresh.message);
    *error = fresh;
}

void error_prefix(struct error *error, const char *format, ...)
{
    char place[sizeof error->message / 2];
    va_list values;
    va_start(values, format);
    vsnprintf(place, sizeof place, format, values);
    va_end(values);
    error_set(error, error->kind, "%s: %s", place, error->message);
}

void error_append(struct error *error, const char *format, ...)
{
    size_t used = strlen(error->message);
    va_list values;
    va_start(values, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, values);
    va_end(values);
    drop_broken_characters(error->message);
}

void report_warning(const struct reporter *reporter, const char *format, ...)
{
    if (!reporter->warn)
        return;
    char message[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    drop_broken_characters(message);
    reporter->warn(reporter->context, message);
}

void report_progress(const struct reporter *reporter, const char *label, double share)
{
    if (reporter->progress)
        reporter->progress(reporter->context, label, share);
}
