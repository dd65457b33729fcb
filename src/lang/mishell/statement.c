#include "lang/mishell/statement.h"

#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "lang/mishell/settings.h"
#include "lang/mishell/text.h"
#include "protocol/param.h"

struct symbol {
    const char *text;
    enum mishell_operator operation;
};

/* The manual prints its minus as a dash. */
static const struct symbol arithmetic[] = {
    {"+", MISHELL_ADD},
    {"-", MISHELL_SUBTRACT},
    {"\u2013", MISHELL_SUBTRACT},
    {"*", MISHELL_MULTIPLY},
    {"/", MISHELL_DIVIDE},
    {"%", MISHELL_REMAINDER},
    {"&&", MISHELL_AND},
    {"||", MISHELL_OR},
    {"<<", MISHELL_SHIFT_LEFT},
    {">>", MISHELL_SHIFT_RIGHT},
    {NULL},
};

/* A symbol comes before any that it begins with. */
static const struct symbol comparisons[] = {
    {"==", MISHELL_EQUAL},
    {"!=", MISHELL_UNEQUAL},
    {"<=", MISHELL_LESS_OR_EQUAL},
    {">=", MISHELL_GREATER_OR_EQUAL},
    {"<", MISHELL_LESS},
    {">", MISHELL_GREATER},
    {NULL},
};

static bool accept_operator(struct scanner *scanner, const struct symbol *symbols,
                            enum mishell_operator *operation)
{
    for (; symbols->text; symbols++) {
        if (scan_accept(scanner, symbols->text)) {
            *operation = symbols->operation;
            return true;
        }
    }
    return false;
}

static bool parse_assignment(struct scanner *scanner, struct mishell_statement *statement)
{
    struct mishell_expression *expression = &statement->expression;
    if (!scan_variable(scanner, &statement->target) || !scan_expect(scanner, "=") ||
        !scan_operand(scanner, &expression->left))
        return false;
    scanner->variables->items[statement->target.variable].defined = true;

    if (!scan_peek(scanner))
        return true;
    if (!accept_operator(scanner, arithmetic, &expression->operation))
        return scan_unexpected(scanner, "one of + - * / % && || << >>");
    if (!scan_operand(scanner, &expression->right))
        return false;
    return !scan_peek(scanner) ||
           scan_unexpected(scanner, "the end of the line, which may hold one operator only");
}

static bool parse_label_name(struct parser *parser, const char *what, uint16_t *label)
{
    struct scanner *scanner = &parser->scanner;
    struct scanned_name name;
    if (!scan_name(scanner, what, &name))
        return false;
    return mishell_names_intern(&parser->labels, name.text, scanner->line, label) ||
           fail(scanner->error, ERROR_INPUT, "a script may have %d labels at most",
                MISHELL_NAMES_MAX);
}

static bool parse_label(struct parser *parser, struct mishell_statement *statement)
{
    struct mishell_program *program = parser->program;
    uint16_t number;
    if (!parse_label_name(parser, "a label's name", &number))
        return false;

    struct mishell_name *label = &parser->labels.items[number];
    if (label->defined) {
        parser->scanner.at -= strlen(label->text);
        return fail(parser->scanner.error, ERROR_INPUT, "label '%s' is already on line %u",
                    label->text, program->statements[label->statement].line);
    }
    parser->idle_lines++;
    label->defined = true;
    label->statement = (size_t)(statement - program->statements);
    return true;
}

static bool parse_destination(struct parser *parser, const struct mishell_statement *statement,
                              bool otherwise)
{
    static const char what[] = "a label, or a distance such as +2";
    struct scanner *scanner = &parser->scanner;
    char first = scan_peek(scanner);
    struct jump *jump = APPEND(parser->jumps, parser->jump_count);
    *jump = (struct jump){
        .statement = (size_t)(statement - parser->program->statements),
        .otherwise = otherwise,
        .column = text_column(parser->line, parser->scanner.at),
        .relative = first == '+' || first == '-',
    };
    if (!jump->relative)
        return parse_label_name(parser, what, &jump->label);

    if (!scan_number(scanner, &jump->distance))
        return scan_unexpected(scanner, what);
    if (first == '+' && jump->distance < 0) /* it has wrapped, and must not lead backwards */
        jump->distance = INT32_MAX;
    return true;
}

static bool parse_jump(struct parser *parser, struct mishell_statement *statement)
{
    return parse_destination(parser, statement, false);
}

static bool parse_test(struct scanner *scanner, struct mishell_expression *test)
{
    bool bracketed = scan_accept(scanner, "(");
    if (!scan_operand(scanner, &test->left))
        return false;
    if (!accept_operator(scanner, comparisons, &test->operation))
        return scan_unexpected(scanner, "one of == != < <= > >=");
    return scan_operand(scanner, &test->right) && (!bracketed || scan_expect(scanner, ")"));
}

static bool parse_if(struct parser *parser, struct mishell_statement *statement)
{
    struct scanner *scanner = &parser->scanner;
    if (!parse_test(scanner, &statement->expression))
        return false;

    statement->otherwise = parser->program->count;
    scan_accept(scanner, "$then");
    return parse_destination(parser, statement, false) &&
           (!scan_accept(scanner, "$else") || parse_destination(parser, statement, true));
}

static bool parse_delay(struct parser *parser, struct mishell_statement *statement)
{
    struct mishell_operand *delay_ms = &statement->expression.left;
    if (scan_peek(&parser->scanner) == '-')
        return scan_unexpected(&parser->scanner, "a delay of 0 ms or more");
    return scan_operand(&parser->scanner, delay_ms);
}

/* One blank ends the directive. Any more belong to the text, and are how scripts indent it. */
static bool parse_free_text(struct parser *parser, struct mishell_statement *statement)
{
    parser->scanner.at += scan_blank_size(parser->scanner.at);
    return mishell_text_scan_rest(&parser->scanner, &statement->text);
}

static bool parse_journal(struct parser *parser, struct mishell_statement *statement)
{
    if (!parse_free_text(parser, statement))
        return false;
    mishell_text_append(&statement->text, "\n");
    return true;
}

static bool parse_outjnl(struct parser *parser, struct mishell_statement *statement)
{
    struct scanner ahead = parser->scanner;
    if (scan_peek(&ahead) != '"')
        return parse_free_text(parser, statement);
    return mishell_text_scan_quoted(&parser->scanner, &statement->text);
}

/* A choice that is a number stands for itself, and any other for its place in the list. */
static bool parse_input_choice(struct parser *parser, struct mishell_statement *statement)
{
    struct scanner *scanner = &parser->scanner;
    scan_peek(scanner);
    size_t size = strcspn(scanner->at, "|};");
    if (size == 0)
        return scan_unexpected(scanner, "a choice");

    struct mishell_choice *choice = APPEND(statement->choices, statement->choice_count);
    choice->text = alloc_format("%.*s", (int)size, scanner->at);
    trim(choice->text);
    if (!scan_whole_number(choice->text, &choice->value)) {
        choice->value = (int32_t)statement->choice_count;
        mishell_note_assumption(parser->program, statement->line);
    }
    scanner->at += size;
    return true;
}

static bool parse_input(struct parser *parser, struct mishell_statement *statement)
{
    struct scanner *scanner = &parser->scanner;
    if (!mishell_text_scan_quoted(scanner, &statement->text))
        return false;
    if (!scan_peek(scanner))
        return true;

    bool braced = scan_accept(scanner, "{");
    do {
        if (!parse_input_choice(parser, statement))
            return false;
    } while (scan_accept(scanner, "|"));
    return !braced || scan_expect(scanner, "}");
}

static bool parse_set(struct parser *parser, struct mishell_statement *statement)
{
    return mishell_scan_set(&parser->scanner, statement);
}

static bool parse_comsetting(struct parser *parser, struct mishell_statement *statement)
{
    return mishell_scan_comsetting(&parser->scanner, statement);
}

/* The older spelling of $set (RepInJournal = DIFF). */
static bool parse_diffrep(struct parser *parser, struct mishell_statement *statement)
{
    (void)parser;
    statement->setting = MISHELL_DROP_REPEATS;
    statement->value = true;
    return true;
}

static const struct {
    const char *name;
    enum mishell_verb verb;
    bool (*parse)(struct parser *parser, struct mishell_statement *statement); /* or NULL */
} directives[] = {
    {"journal", MISHELL_DO_PRINT, parse_journal},
    {"outjnl", MISHELL_DO_PRINT, parse_outjnl},
    {"clearjournal", MISHELL_DO_CLEAR, NULL},
    {"message", MISHELL_DO_MESSAGE, parse_free_text},
    {"input", MISHELL_DO_INPUT, parse_input},
    {"label", MISHELL_DO_NOTHING, parse_label},
    {"goto", MISHELL_DO_GOTO, parse_jump},
    {"if", MISHELL_DO_IF, parse_if},
    {"call", MISHELL_DO_CALL, parse_jump},
    {"return", MISHELL_DO_RETURN, NULL},
    {"stop", MISHELL_DO_STOP, NULL},
    {"delay", MISHELL_DO_DELAY, parse_delay},
    {"set", MISHELL_DO_SET, parse_set},
    {"diffrep", MISHELL_DO_SET, parse_diffrep},
    {"comsetting", MISHELL_DO_CONNECT, parse_comsetting},
};

static bool parse_directive(struct parser *parser, struct mishell_statement *statement)
{
    const char *names[COUNT_OF(directives) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(directives); i++)
        names[i] = directives[i].name;

    size_t which;
    if (!scan_keyword(&parser->scanner, "directive", names, &which))
        return false;
    statement->verb = directives[which].verb;
    return !directives[which].parse || directives[which].parse(parser, statement);
}

bool mishell_parse_statement(struct parser *parser, struct mishell_statement *statement)
{
    struct scanner *scanner = &parser->scanner;
    if (scan_accept(scanner, "$"))
        return parse_directive(parser, statement);
    if (scan_peek(scanner) == '@') {
        statement->verb = MISHELL_DO_ASSIGN;
        return parse_assignment(scanner, statement);
    }
    if (scan_accept(scanner, "R")) {
        statement->verb = MISHELL_DO_READ;
        return mishell_text_scan_request(scanner, MISHELL_READ_DIGITS, &statement->text);
    }
    if (scan_accept(scanner, "W")) {
        statement->verb = MISHELL_DO_WRITE;
        return mishell_text_scan_request(scanner, MISHELL_WRITE_DIGITS, &statement->text);
    }
    return scan_unexpected(scanner, "a $directive, a @variable, or an R or W request");
}
