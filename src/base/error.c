#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
    struct error fresh = {.kind = kind}; /* an argument may be the old message */
    va_list values;
    va_start(values, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, values);
    va_end(values);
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
    reporter->warn(reporter->context, message);
}

void report_progress(const struct reporter *reporter, const char *label, double share)
{
    if (reporter->progress)
        reporter->progress(reporter->context, label, share);
}
