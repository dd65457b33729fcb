/* An assembly under way. assemble.c reads statements and handles the flow of control; compute.c
 * reads operands and picks the command that fits them. */
#pragma once

#include "base/error.h"
#include "lang/rs4345/words.h"

/* A piece of the source, and where it begins. */
struct phrase {
    char *text;
    unsigned line, column;
};

/* A name with a value, or a line of the program that waits for one. */
struct symbol {
    struct phrase name;
    int64_t value;
};

struct symbols {
    struct symbol *items;
    size_t count;
};

struct assembly {
    const char *file_name;
    struct error *error;
    uint32_t lines[RS4345_LINES];
    unsigned count;

    struct symbols labels, constants;
    struct symbols jumps; /* the label that each names, and its own line */
    struct symbols loops; /* each `for` that has not met its `next`, and its line */
};

struct statement {
    struct phrase word;
    struct phrase rest; /* all the operands */
};

/* Puts the phrase's place before the error that has been set. */
void rs4345_place_error(struct assembly *assembly, struct phrase phrase);

#define fail_here(assembly, phrase) (rs4345_place_error(assembly, phrase), false)
#define fail_phrase(assembly, phrase, ...)                                                         \
    (error_set((assembly)->error, ERROR_INPUT, __VA_ARGS__), fail_here(assembly, phrase))

const struct symbol *rs4345_find_symbol(const struct symbols *symbols, const char *name);

/* Ends `phrase` at its first comma, and gives what follows. False if it has none. */
bool rs4345_cut_at_comma(struct phrase *phrase, struct phrase *rest);

bool rs4345_emit(struct assembly *assembly, struct phrase word, uint32_t line);

/* A whole number, or the name of a constant. */
bool rs4345_read_number(struct assembly *assembly, struct phrase phrase, int64_t min, int64_t max,
                        int64_t *value);

bool rs4345_names_register(const char *name);

/* Assembles a move, or an operation of arithmetic or logic. */
bool rs4345_compute(struct assembly *assembly, const struct rs4345_mnemonic *mnemonic,
                    struct statement statement);
