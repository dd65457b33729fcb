/* Signals: the named values of the physical world around a drive. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

enum signal_kind {
    SIGNAL_NUMBER,
    SIGNAL_INTEGER,
    SIGNAL_SWITCH,
    SIGNAL_OVERRIDE, /* a number, or "auto", which is held as NaN; `get` gives the value in force */
    SIGNAL_CHOICE,   /* one of `choices`, held as its index */
    SIGNAL_TEXT,     /* read-only, held as a char array */
};

enum signal_access {
    SIGNAL_READ,
    SIGNAL_WRITE,
    SIGNAL_PIN, /* writable, and a change needs only `read_pins`, which is quicker than `configure`
                 */
};

/* Lists of these end with an empty entry. `owner` is the struct that holds their values, such as a
 * machine or a line. */
struct signal {
    const char *name;
    const char *unit; /* NULL for none */
    const char *meaning;
    enum signal_kind kind;
    enum signal_access access;
    size_t offset; /* of a double in the owner */
    double min, max;
    const char *const *choices;       /* ends with NULL */
    double (*get)(const void *owner); /* optional: computes the value instead */
    unsigned out_pin;                 /* optional: it is this mask of the board's output pins */
    unsigned models;                  /* a bit for each model that has it; 0 for all */
    double min_magnitude;             /* optional: values nearer to 0 than this are refused */
    bool takes_auto;                  /* a switch that can also be "auto", as an override can */

    /* Time alone changes it, as it does a temperature or a blinking LED. A wire has to carry each
     * such change, so its cluster never sleeps. */
    bool changes_at_rest;
};

struct signal_value {
    bool is_text;
    double number;
    char text[32]; /* empty for a number */
};

/* The signals of every machine. */
extern const struct signal machine_signals[];

const char *signal_kind_name(enum signal_kind kind);

double signal_number(const struct signal *signal, const void *owner);
struct signal_value signal_read(const struct signal *signal, const void *owner);

/* Checks that the signal is writable and that `text` is a value for it. */
bool signal_parse(const struct signal *signal, const char *text, double *number,
                  struct error *error);

static inline double *signal_place(const struct signal *signal, void *owner)
{
    return (double *)((char *)owner + signal->offset);
}

/* A new value for a signal, both as text: NAME.SIGNAL and what `sim set` would take. */
struct assignment {
    const char *name;
    const char *value;
};
