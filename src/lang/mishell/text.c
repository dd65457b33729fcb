#include "lang/mishell/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "lang/mishell/value.h"

void mishell_text_append(struct mishell_text *text, const char *literal)
{
    if (*literal)
        APPEND(text->pieces, text->count)->literal = alloc_text(literal);
}

/* Any other bracket is an ordinary character. */
static bool opens_value(const struct scanner *scanner)
{
    struct scanner ahead = *scanner;
    return *ahead.at++ == '[' && scan_peek(&ahead) == '@';
}

static bool scan_format(struct scanner *scanner, struct mishell_piece *piece)
{
    int letter = toupper((uint8_t)scan_peek(scanner));
    if (letter != 'D' && letter != 'H')
        return scan_unexpected(scanner, "']', or a format such as D2 or H8");
    piece->hex = letter == 'H';
    if (!isdigit((uint8_t) * ++scanner->at))
        return true;

    char *end;
    unsigned long width = strtoul(scanner->at, &end, 10);
    if (width > MISHELL_WIDTH_MAX)
        return fail(scanner->error, ERROR_INPUT, "a format may ask for %d digits at most",
                    MISHELL_WIDTH_MAX);
    piece->width = width > 0 ? (uint8_t)width : 1;
    scanner->at = end;
    return true;
}

static bool scan_value(struct scanner *scanner, struct mishell_text *text)
{
    struct mishell_piece *piece = APPEND(text->pieces, text->count);
    piece->width = 1;
    scanner->at++;
    return scan_variable(scanner, &piece->value) &&
           (scan_accept(scanner, "]") ||
            (scan_format(scanner, piece) && scan_expect(scanner, "]")));
}

/* The character at `at`, or the one that an escape there stands for. */
static char take_character(struct scanner *scanner)
{
    char character = *scanner->at++;
    if (character != '\\' || (*scanner->at != 'n' && *scanner->at != 'c'))
        return character;
    return *scanner->at++ == 'n' ? '\n' : ';';
}

/* No value spans `end`, since none holds a semicolon or a quotation mark. */
static bool scan_until(struct scanner *scanner, const char *end, struct mishell_text *text)
{
    while (scanner->at < end) {
        char literal[MISHELL_LINE_MAX + 1];
        size_t size = 0;
        while (scanner->at < end && !opens_value(scanner))
            literal[size++] = take_character(scanner);
        literal[size] = '\0';
        mishell_text_append(text, literal);
        if (scanner->at < end && !scan_value(scanner, text))
            return false;
    }
    return true;
}

bool mishell_text_scan_rest(struct scanner *scanner, struct mishell_text *text)
{
    struct scanner ahead = *scanner;
    const char *end = scanner->at;
    while (scan_peek(&ahead))
        end = ++ahead.at;
    return scan_until(scanner, end, text);
}

/* The text runs to the last mark before the comment, so it may hold marks of its own. */
static const char *closing_mark(const char *text)
{
    const char *mark = strchr(text, '"');
    for (const char *at = mark; at && *at && *at != ';'; at++)
        if (*at == '"')
            mark = at;
    return mark;
}

bool mishell_text_scan_quoted(struct scanner *scanner, struct mishell_text *text)
{
    if (scan_peek(scanner) != '"')
        return scan_unexpected(scanner, "text in \"quotation marks\"");
    const char *end = closing_mark(scanner->at + 1);
    if (!end)
        return fail(scanner->error, ERROR_INPUT, "this quotation mark is never closed");
    scanner->at++;
    return scan_until(scanner, end, text) && scan_expect(scanner, "\"");
}

static size_t most_digits(const struct mishell_piece *piece)
{
    size_t bits_a_digit = piece->hex ? 4 : 3;
    size_t digits = (piece->value.bits + bits_a_digit - 1) / bits_a_digit;
    return digits > piece->width ? digits : piece->width;
}

bool mishell_text_scan_request(struct scanner *scanner, size_t digits, struct mishell_text *text)
{
    const char *start = scanner->at;
    if (!mishell_text_scan_rest(scanner, text))
        return false;

    size_t fewest = 0, most = 0;
    bool hex = true;
    for (size_t i = 0; i < text->count; i++) {
        const struct mishell_piece *piece = &text->pieces[i];
        fewest += piece->literal ? strlen(piece->literal) : piece->width;
        most += piece->literal ? strlen(piece->literal) : most_digits(piece);
        for (const char *at = piece->literal; at && *at; at++)
            hex = hex && isxdigit((uint8_t)*at);
    }
    if (hex && fewest <= digits && digits <= most)
        return true;

    scanner->at = start;
    return fail(scanner->error, ERROR_INPUT, "%s",
                digits == MISHELL_READ_DIGITS
                    ? "a read is R and 2 hex digits, as in R21"
                    : "a write is W, 2 hex digits for the register and 8 for the value, with no "
                      "space, as in W2800000960");
}

void mishell_text_render(const struct mishell_text *text, const int32_t *variables,
                         struct buffer *out)
{
    for (size_t i = 0; i < text->count; i++) {
        const struct mishell_piece *piece = &text->pieces[i];
        int32_t value = mishell_fetch(variables, &piece->value);
        if (piece->literal)
            buffer_append(out, piece->literal, strlen(piece->literal));
        else if (piece->hex)
            buffer_format(out, "%.*" PRIX32, piece->width, (uint32_t)value);
        else
            buffer_format(out, "%.*" PRId32, piece->width, value);
    }
}

void mishell_text_free(struct mishell_text *text)
{
    for (size_t i = 0; i < text->count; i++)
        free(text->pieces[i].literal);
    free(text->pieces);
}
