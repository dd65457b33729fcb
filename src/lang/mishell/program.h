/* An MIshell script, parsed. MIshell is the language of the Windows tool for the MIBL; lines read
 * and write registers, compute on 32-bit variables, jump, and print to a journal.
 *
 * Parsing finds every fault that does not depend on a value, so a script is checked whole before
 * any of it runs. lang/mishell/run.h runs it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "lang/mishell/names.h"

enum {
    MISHELL_LINE_MAX = 4096, /* bytes of UTF-8 */
    MISHELL_STATEMENTS_MAX = 100000,
    MISHELL_WIDTH_MAX = 32, /* the n of a format Dn or Hn */
};

/* The hex digits that follow R or W. */
enum { MISHELL_READ_DIGITS = 2, MISHELL_WRITE_DIGITS = 10 };

/* The variables that every script has. */
enum { MISHELL_REPLY_VARIABLE, MISHELL_INPUT_VARIABLE, MISHELL_BUILT_IN_COUNT };

/* A number, or `bits` bits of a variable from bit `shift` up. */
struct mishell_operand {
    int32_t number;
    uint16_t variable;
    uint8_t shift;
    uint8_t bits; /* 0 for a number */
};

/* Text is a run of these: literal characters, or a value in brackets. */
struct mishell_piece {
    char *literal; /* NULL for a value */
    struct mishell_operand value;
    bool hex;
    uint8_t width; /* the fewest digits */
};

struct mishell_text {
    struct mishell_piece *pieces;
    size_t count;
};

/* An answer that $input offers. */
struct mishell_choice {
    char *text;
    int32_t value;
};

enum mishell_operator {
    MISHELL_COPY,
    MISHELL_ADD,
    MISHELL_SUBTRACT,
    MISHELL_MULTIPLY,
    MISHELL_DIVIDE,
    MISHELL_REMAINDER,
    MISHELL_AND,
    MISHELL_OR,
    MISHELL_SHIFT_LEFT,
    MISHELL_SHIFT_RIGHT,
    MISHELL_EQUAL,
    MISHELL_UNEQUAL,
    MISHELL_LESS,
    MISHELL_LESS_OR_EQUAL,
    MISHELL_GREATER,
    MISHELL_GREATER_OR_EQUAL,
};

struct mishell_expression {
    struct mishell_operand left, right;
    enum mishell_operator operation;
};

/* What $set changes. A script starts with each at 0. */
enum mishell_setting {
    MISHELL_ECHO,
    MISHELL_TIME_IN_JOURNAL,
    MISHELL_DROP_REPEATS,
    MISHELL_IGNORE_ERRORS,
    MISHELL_SETTING_COUNT,
};

enum mishell_echo { MISHELL_ECHO_OFF, MISHELL_ECHO_ON, MISHELL_ECHO_RESPONSE };

/* Beside each, the members of the statement that it uses. */
enum mishell_verb {
    MISHELL_DO_NOTHING,
    MISHELL_DO_READ,    /* text: the hex digits */
    MISHELL_DO_WRITE,   /* text: the hex digits */
    MISHELL_DO_ASSIGN,  /* target, expression */
    MISHELL_DO_GOTO,    /* then */
    MISHELL_DO_IF,      /* expression, then, otherwise */
    MISHELL_DO_CALL,    /* then */
    MISHELL_DO_RETURN,  /* none */
    MISHELL_DO_STOP,    /* none */
    MISHELL_DO_DELAY,   /* expression */
    MISHELL_DO_PRINT,   /* text */
    MISHELL_DO_CLEAR,   /* none */
    MISHELL_DO_MESSAGE, /* text */
    MISHELL_DO_INPUT,   /* text, choices */
    MISHELL_DO_SET,     /* setting, value */
    MISHELL_DO_CONNECT, /* text: the port; value: the bit rate, or 0 */
};

struct mishell_statement {
    enum mishell_verb verb;
    unsigned line;
    unsigned idle_lines_before; /* blank lines, comments and labels */
    struct mishell_text text;
    struct mishell_operand target;
    struct mishell_expression expression;
    size_t then, otherwise; /* indices of statements; the count of them is the end */
    struct mishell_choice *choices;
    size_t choice_count;
    enum mishell_setting setting;
    uint32_t value;
};

struct mishell_program {
    char *name;
    struct mishell_statement *statements;
    size_t count;
    struct mishell_names variables;

    /* The first line whose effect the manual leaves open, or 0: a relative jump over an idle line,
     * or an $input that offers words. */
    unsigned assumed_line;
};

/* `source` is decoded text, and `name` is for messages, which begin "NAME:LINE:COLUMN: ". Free the
 * program whatever the outcome. */
bool mishell_parse(const char *name, const char *source, struct mishell_program *program,
                   struct error *error);
void mishell_free(struct mishell_program *program);

/* Warns of each variable that is used but never set. That is legal, and usually a slip. */
void mishell_warn_of_unset(const struct mishell_program *program, const struct reporter *reporter);
