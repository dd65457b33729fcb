/* How code outside the firmware fails: it fills in a struct error and returns false or NULL. */
#pragma once

#include <stdbool.h>

/* The first three are also the program's exit statuses. */
enum error_kind {
    ERROR_NONE = 0,
    ERROR_REFUSED = 1, /* the drive said no, or cannot do it */
    ERROR_INPUT = 2,   /* bad usage or a bad file */
    ERROR_LINK = 3,    /* no answer or no link */
    ERROR_INTERRUPTED = 4,
};

struct error {
    enum error_kind kind;
    char message[1024]; /* names the cause; no capital, no full stop */
};

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts a place before the message, with a colon between: "bench.ini:7: ...". */
void error_prefix(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void error_append(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For `return fail(error, ERROR_INPUT, "...")` and `return fail_at(error, "%s:%d", path, line)`. */
#define fail(...) (error_set(__VA_ARGS__), false)
#define fail_at(...) (error_prefix(__VA_ARGS__), false)

/* Where warnings and progress go, since only the command line may print. Functions may be NULL. */
struct reporter {
    void (*warn)(void *context, const char *message);
    void (*progress)(void *context, const char *label, double share); /* 1 ends it */
    void *context;
};

void report_warning(const struct reporter *reporter, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void report_progress(const struct reporter *reporter, const char *label, double share);
