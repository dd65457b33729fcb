/* Parses the statement on one line. program.c reads the lines, and resolves the jumps. */
#pragma once

#include "lang/mishell/scanner.h"

/* A jump, which is resolved once every statement and label is known. */
struct jump {
    size_t statement;
    bool otherwise;
    unsigned column;
    bool relative;
    int32_t distance;
    uint16_t label;
};

struct parser {
    struct mishell_program *program;
    char line[MISHELL_LINE_MAX + 1];
    struct scanner scanner;
    struct mishell_names labels;
    struct jump *jumps;
    size_t jump_count;
    unsigned idle_lines;
};

static inline void mishell_note_assumption(struct mishell_program *program, unsigned line)
{
    if (program->assumed_line == 0 || line < program->assumed_line)
        program->assumed_line = line;
}

/* Fills in the program's last statement from the scanner's line, and notes its labels and jumps. */
bool mishell_parse_statement(struct parser *parser, struct mishell_statement *statement);
