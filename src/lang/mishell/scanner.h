/* Reads the words, numbers and variables of one line, for the parser.
 *
 * Each function skips the blanks before what it reads. One that fails leaves `at` on the fault, so
 * that the parser can name the column. */
#pragma once

#include "lang/mishell/program.h"

struct scanner {
    const char *at;
    unsigned line;
    struct mishell_names *variables;
    struct error *error;
};

struct scanned_name {
    char text[MISHELL_NAME_MAX + 1];
};

/* Returns the next character, or NUL where only a comment or nothing is left. */
char scan_peek(struct scanner *scanner);

/* The length in bytes of the blank at `text`, 0 if there is none. */
size_t scan_blank_size(const char *text);

/* Takes `symbol`, in any letter case, if it comes next. */
bool scan_accept(struct scanner *scanner, const char *symbol);

/* The same, but it has to come. */
bool scan_expect(struct scanner *scanner, const char *symbol);

/* Fails with "expected WHAT, not ...". */
bool scan_unexpected(struct scanner *scanner, const char *what);

/* Letters, digits and underscores. `what` is for the message if there are none. */
bool scan_name(struct scanner *scanner, const char *what, struct scanned_name *name);

/* One of the names in a list that ends with NULL, in any letter case. */
bool scan_keyword(struct scanner *scanner, const char *what, const char *const *names,
                  size_t *index);

/* Decimal, or hex after an h, with an optional sign. */
bool scan_number(struct scanner *scanner, int32_t *number);

/* @name, with an optional field such as .b4. */
bool scan_variable(struct scanner *scanner, struct mishell_operand *operand);

/* A number, a variable, or a variable in brackets. */
bool scan_operand(struct scanner *scanner, struct mishell_operand *operand);

/* Whether `text` is one number and nothing else. */
bool scan_whole_number(const char *text, int32_t *number);

/* Gives a new table the variables that every script has. */
void scan_declare_built_ins(struct mishell_names *variables);
