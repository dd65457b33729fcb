#include "lang/mishell/program.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/nearest.h"
#include "base/parse.h"
#include "lang/mishell/statement.h"
#include "lang/mishell/text.h"

/* Text goes to a terminal, which would obey such a character instead of showing it. */
static bool refuse_control_characters(struct scanner *scanner)
{
    for (const char *at = scanner->at; *at; at++) {
        if (iscntrl((uint8_t)*at) && *at != '\t') {
            scanner->at = at;
            return fail(scanner->error, ERROR_INPUT, "stray control character %02Xh", *at);
        }
    }
    return true;
}

static bool parse_line(struct parser *parser, const char *text, size_t size)
{
    struct mishell_program *program = parser->program;
    struct scanner *scanner = &parser->scanner;
    scanner->at = parser->line;
    scanner->line++;
    if (size > MISHELL_LINE_MAX)
        return fail(scanner->error, ERROR_INPUT, "a line may have %d bytes at most",
                    MISHELL_LINE_MAX);
    memcpy(parser->line, text, size);
    parser->line[size] = '\0';

    if (!scan_peek(scanner)) {
        parser->idle_lines++;
        return true;
    }
    if (program->count == MISHELL_STATEMENTS_MAX)
        return fail(scanner->error, ERROR_INPUT, "a script may have %d statements at most",
                    MISHELL_STATEMENTS_MAX);

    struct mishell_statement *statement = APPEND(program->statements, program->count);
    statement->line = scanner->line;
    statement->idle_lines_before = parser->idle_lines;
    return refuse_control_characters(scanner) && mishell_parse_statement(parser, statement) &&
           (!scan_peek(scanner) || scan_unexpected(scanner, "the end of the line"));
}

static bool find_destination(const struct parser *parser, const struct jump *jump, size_t *index,
                             struct error *error)
{
    if (jump->relative) {
        int64_t landing = (int64_t)jump->statement + jump->distance;
        *index = (size_t)landing;
        return (landing >= 0 && *index <= parser->program->count) ||
               fail(error, ERROR_INPUT, "this jump lands %s of the script",
                    landing < 0 ? "before the start" : "beyond the end");
    }

    const struct mishell_name *label = &parser->labels.items[jump->label];
    *index = label->statement;
    if (label->defined)
        return true;

    struct nearest nearest = {.wanted = label->text};
    for (size_t i = 0; i < parser->labels.count; i++)
        if (parser->labels.items[i].defined)
            nearest_offer(&nearest, parser->labels.items[i].text);
    return fail_unknown(&nearest, "label", error);
}

static bool parse_source(struct parser *parser, const char *source, struct error *error)
{
    struct mishell_program *program = parser->program;
    while (*source) {
        size_t size = strcspn(source, "\n");
        if (!parse_line(parser, source, size))
            return fail_at(error, "%s:%u:%u", program->name, parser->scanner.line,
                           text_column(parser->line, parser->scanner.at));
        source += size + (source[size] == '\n');
    }

    for (size_t i = 0; i < parser->jump_count; i++) {
        const struct jump *jump = &parser->jumps[i];
        struct mishell_statement *from = &program->statements[jump->statement];
        size_t *to = jump->otherwise ? &from->otherwise : &from->then;
        if (!find_destination(parser, jump, to, error))
            return fail_at(error, "%s:%u:%u", program->name, from->line, jump->column);

        size_t landing = *to < program->count ? *to : program->count - 1;
        if (jump->relative &&
            program->statements[landing].idle_lines_before != from->idle_lines_before)
            mishell_note_assumption(program, from->line);
    }
    return true;
}

bool mishell_parse(const char *name, const char *source, struct mishell_program *program,
                   struct error *error)
{
    *program = (struct mishell_program){.name = alloc_text(name)};
    scan_declare_built_ins(&program->variables);

    struct parser parser = {
        .program = program,
        .scanner = {.variables = &program->variables, .error = error},
    };
    bool parsed = parse_source(&parser, source, error);
    mishell_names_free(&parser.labels);
    free(parser.jumps);
    return parsed;
}

void mishell_free(struct mishell_program *program)
{
    for (size_t i = 0; i < program->count; i++) {
        struct mishell_statement *statement = &program->statements[i];
        mishell_text_free(&statement->text);
        for (size_t k = 0; k < statement->choice_count; k++)
            free(statement->choices[k].text);
        free(statement->choices);
    }
    free(program->statements);
    free(program->name);
    mishell_names_free(&program->variables);
    *program = (struct mishell_program){0};
}

void mishell_warn_of_unset(const struct mishell_program *program, const struct reporter *reporter)
{
    for (size_t i = 0; i < program->variables.count; i++) {
        const struct mishell_name *variable = &program->variables.items[i];
        if (!variable->defined)
            report_warning(reporter, "%s:%u: @%s is never set, so it is always 0", program->name,
                           variable->first_line, variable->text);
    }
}
