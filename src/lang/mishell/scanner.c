#include "lang/mishell/scanner.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/nearest.h"
#include "base/parse.h"

#define DECIMAL_DIGITS "0123456789"
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define NO_BREAK_SPACE "\u00A0"

enum { VARIABLE_BITS = 32, QUOTED_MAX = 24 };

static const char *const built_ins[MISHELL_BUILT_IN_COUNT] = {
    [MISHELL_REPLY_VARIABLE] = "MISH_RepVal",
    [MISHELL_INPUT_VARIABLE] = "MISH_INPUT",
};

/* Text pasted from the manual or a word processor brings no-break spaces. */
size_t scan_blank_size(const char *text)
{
    if (*text == ' ' || *text == '\t')
        return 1;
    return strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0 ? strlen(NO_BREAK_SPACE) : 0;
}

char scan_peek(struct scanner *scanner)
{
    while (scan_blank_size(scanner->at))
        scanner->at += scan_blank_size(scanner->at);
    return *scanner->at == ';' ? '\0' : *scanner->at;
}

bool scan_accept(struct scanner *scanner, const char *symbol)
{
    if (!scan_peek(scanner) || strncasecmp(scanner->at, symbol, strlen(symbol)) != 0)
        return false;
    scanner->at += strlen(symbol);
    return true;
}

bool scan_unexpected(struct scanner *scanner, const char *what)
{
    if (!scan_peek(scanner))
        return fail(scanner->error, ERROR_INPUT, "expected %s before the end of the line", what);

    size_t size = strcspn(scanner->at, " \t;");
    if (size > QUOTED_MAX)
        size = QUOTED_MAX;
    while (utf8_is_tail(scanner->at[size]))
        size++;
    return fail(scanner->error, ERROR_INPUT, "expected %s, not '%.*s'", what, (int)size,
                scanner->at);
}

bool scan_expect(struct scanner *scanner, const char *symbol)
{
    const char quoted[] = {'\'', symbol[0], '\'', '\0'};
    return scan_accept(scanner, symbol) || scan_unexpected(scanner, quoted);
}

/* Names may have accents, so any character beyond ASCII passes for a letter. */
static size_t name_size(const char *text)
{
    size_t size = 0;
    while (isalnum((uint8_t)text[size]) || text[size] == '_' ||
           ((uint8_t)text[size] >= 0x80 && !scan_blank_size(text + size)))
        size++;
    return size;
}

bool scan_name(struct scanner *scanner, const char *what, struct scanned_name *name)
{
    scan_peek(scanner);
    size_t size = name_size(scanner->at);
    *name = (struct scanned_name){0};
    if (size == 0)
        return scan_unexpected(scanner, what);
    if (size > MISHELL_NAME_MAX)
        return fail(scanner->error, ERROR_INPUT, "a name may have %d bytes at most",
                    MISHELL_NAME_MAX);
    memcpy(name->text, scanner->at, size);
    scanner->at += size;
    return true;
}

bool scan_keyword(struct scanner *scanner, const char *what, const char *const *names,
                  size_t *index)
{
    struct scanned_name name;
    if (!scan_name(scanner, names[0], &name))
        return false;

    struct nearest nearest = {.wanted = name.text};
    for (*index = 0; names[*index]; ++*index) {
        if (strcasecmp(names[*index], name.text) == 0)
            return true;
        nearest_offer(&nearest, names[*index]);
    }
    scanner->at -= strlen(name.text);
    return fail_unknown(&nearest, what, scanner->error);
}

bool scan_number(struct scanner *scanner, int32_t *number)
{
    char sign = scan_peek(scanner);
    const char *digits = scanner->at + (sign == '-' || sign == '+');
    bool hex = tolower((uint8_t)*digits) == 'h';
    digits += hex;

    size_t size = strspn(digits, hex ? HEX_DIGITS : DECIMAL_DIGITS);
    if (size == 0 || size != name_size(digits))
        return scan_unexpected(scanner, "a number such as 18 or h12, or a @variable");
    if ((digits[size] == '.' || digits[size] == ',') && isdigit((uint8_t)digits[size + 1]))
        return scan_unexpected(scanner, "a whole number");

    unsigned long long magnitude = strtoull(digits, NULL, hex ? 16 : 10);
    if (magnitude > (sign == '-' ? (uint32_t)INT32_MIN : UINT32_MAX))
        return scan_unexpected(scanner, "a number that fits in 32 bits");
    *number = (int32_t)(uint32_t)(sign == '-' ? 0 - magnitude : magnitude);
    scanner->at = digits + size;
    return true;
}

bool scan_whole_number(const char *text, int32_t *number)
{
    struct error ignored;
    struct scanner scanner = {.at = text, .error = &ignored};
    return scan_number(&scanner, number) && !scan_peek(&scanner);
}

/* The letters are the French for bit, nibble (quartet) and byte (octet), and w for word. */
static unsigned field_bits(char letter)
{
    switch (tolower((uint8_t)letter)) {
    case 'b':
        return 1;
    case 'q':
        return 4;
    case 'o':
        return 8;
    case 'w':
        return 16;
    default:
        return 0;
    }
}

/* `at` is on the dot. */
static bool scan_field(struct scanner *scanner, struct mishell_operand *operand)
{
    unsigned bits = field_bits(scanner->at[1]);
    if (bits) {
        const char *digits = scanner->at + 2;
        size_t size = strspn(digits, DECIMAL_DIGITS);
        unsigned long index = strtoul(digits, NULL, 10);
        if (size > 0 && size == name_size(digits) && index < VARIABLE_BITS / bits) {
            operand->bits = (uint8_t)bits;
            operand->shift = (uint8_t)(index * bits);
            scanner->at = digits + size;
            return true;
        }
    }
    return scan_unexpected(scanner, "a field (.b0 to .b31, .q0 to .q7, .o0 to .o3, .w0 or .w1)");
}

bool scan_variable(struct scanner *scanner, struct mishell_operand *operand)
{
    struct scanned_name name;
    if (!scan_expect(scanner, "@") || !scan_name(scanner, "a variable's name", &name))
        return false;

    /* In another letter case a built-in would be a new variable, and silently 0. */
    const char *spelling = name.text;
    for (size_t i = 0; i < MISHELL_BUILT_IN_COUNT; i++)
        if (strcasecmp(name.text, built_ins[i]) == 0)
            spelling = built_ins[i];

    *operand = (struct mishell_operand){.bits = VARIABLE_BITS};
    if (!mishell_names_intern(scanner->variables, spelling, scanner->line, &operand->variable))
        return fail(scanner->error, ERROR_INPUT, "a script may have %d variables at most",
                    MISHELL_NAMES_MAX);
    return *scanner->at != '.' || scan_field(scanner, operand);
}

bool scan_operand(struct scanner *scanner, struct mishell_operand *operand)
{
    if (scan_accept(scanner, "["))
        return scan_variable(scanner, operand) && scan_expect(scanner, "]");
    if (scan_peek(scanner) == '@')
        return scan_variable(scanner, operand);
    *operand = (struct mishell_operand){0};
    return scan_number(scanner, &operand->number);
}

void scan_declare_built_ins(struct mishell_names *variables)
{
    uint16_t number;
    for (size_t i = 0; i < MISHELL_BUILT_IN_COUNT; i++)
        if (mishell_names_intern(variables, built_ins[i], 0, &number))
            variables->items[number].defined = true;
}
