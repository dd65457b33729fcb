#include "base/parse.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NUMBER_TEXT_MAX = 64 };

static const char decimal_digits[] = "0123456789";

static bool read_integer(const char *text, int64_t *value)
{
    bool negative = *text == '-';
    text += *text == '-' || *text == '+';
    size_t length = strlen(text);
    int base = 10;
    if (length > 1 && tolower((unsigned char)text[length - 1]) == 'h') {
        base = 16;
        length--;
    } else if (strncasecmp(text, "0x", 2) == 0 || strncasecmp(text, "0b", 2) == 0) {
        base = tolower((unsigned char)text[1]) == 'x' ? 16 : 2;
        text += 2;
        length -= 2;
    }

    char *end;
    errno = 0;
    long long magnitude = strtoll(text, &end, base);
    if (!isxdigit((unsigned char)*text) || end != text + length || errno != 0)
        return false;
    *value = negative ? -magnitude : magnitude;
    return true;
}

static bool read_decimal(const char *text, double *value)
{
    char plain[NUMBER_TEXT_MAX];
    size_t length = strlen(text);
    if (length == 0 || length >= sizeof plain || strspn(text, "0123456789+-.,eE") != length)
        return false;
    memcpy(plain, text, length + 1);
    char *comma = strchr(plain, ',');
    if (comma)
        *comma = '.';

    /* A program that uses the library may have chosen a locale with another decimal mark. */
    locale_t neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end;
    *value = strtod_l(plain, &end, neutral);
    freelocale(neutral);
    return *end == '\0' && isfinite(*value);
}

/* One to three digits, a comma, and three more: 1.5 to some, 1500 to others. */
static bool is_ambiguous(const char *text)
{
    text += *text == '-' || *text == '+';
    size_t before = strspn(text, decimal_digits);
    return before >= 1 && before <= 3 && text[0] != '0' && text[before] == ',' &&
           strspn(text + before + 1, decimal_digits) == 3 && text[before + 4] == '\0';
}

bool parse_number(const char *text, double *value, struct error *error)
{
    int64_t whole;
    if (read_integer(text, &whole)) {
        *value = (double)whole;
        return true;
    }
    if (is_ambiguous(text))
        return fail(error, ERROR_INPUT,
                    "the comma in '%s' could mark decimals or thousands; write a point, or nothing",
                    text);
    return read_decimal(text, value) || fail(error, ERROR_INPUT, "'%.80s' is not a number", text);
}

bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value, struct error *error)
{
    int64_t whole;
    if (!read_integer(text, &whole))
        return fail(error, ERROR_INPUT, "'%.80s' is not a whole number", text);
    if (whole < min || whole > max)
        return fail(error, ERROR_INPUT, "%s is out of the range %" PRId64 "..%" PRId64, text, min,
                    max);
    *value = whole;
    return true;
}

bool parse_switch(const char *text, bool *value, struct error *error)
{
    static const char *const words[] = {"0", "1", "off", "on", "no", "yes", "false", "true", NULL};
    size_t index;
    if (!parse_choice(text, words, &index, error))
        return fail(error, ERROR_INPUT, "'%.80s' is neither 0 nor 1", text);
    *value = index % 2 == 1;
    return true;
}

bool parse_duration(const char *text, uint64_t *duration_us, struct error *error)
{
    static const char *const units[] = {"us", "\u00B5s", "ms", "s", "min", "h", NULL};
    static const double unit_us[] = {1, 1, 1e3, 1e6, 60e6, 3600e6};
    static const double ten_years_us = 3.2e14;

    size_t length = strspn(text, "0123456789+-.,eE");
    char digits[NUMBER_TEXT_MAX];
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    const char *unit_text = text + length + strspn(text + length, " ");
    size_t unit;
    if (length == 0 || length >= sizeof digits || !parse_choice(unit_text, units, &unit, error))
        return fail(error, ERROR_INPUT,
                    "'%.80s' is not a duration: give a number and a unit (us, ms, s, min, h), "
                    "as in 250ms",
                    text);

    double number;
    if (!parse_number(digits, &number, error))
        return false;
    if (number < 0 || number * unit_us[unit] > ten_years_us)
        return fail(error, ERROR_INPUT, "the duration %s is negative, or over ten years", text);
    *duration_us = (uint64_t)llround(number * unit_us[unit]);
    return true;
}

bool parse_choice(const char *text, const char *const *choices, size_t *index, struct error *error)
{
    for (size_t i = 0; choices[i]; i++) {
        if (strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return true;
        }
    }
    error_set(error, ERROR_INPUT, "'%.80s' is not one of", text);
    for (size_t i = 0; choices[i]; i++)
        error_append(error, "%s %s", i == 0 ? "" : ",", choices[i]);
    return false;
}

unsigned text_column(const char *line, const char *at)
{
    unsigned column = 1;
    for (; line < at; line++)
        column += !utf8_is_tail(*line);
    return column;
}

char *trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t length = strlen(text); length > 0 && isspace((unsigned char)text[length - 1]);)
        text[--length] = '\0';
    return text;
}

char *split(char **cursor, char separator)
{
    return strsep(cursor, (const char[]){separator, '\0'});
}

struct number_text format_number(double value, int digits)
{
    struct number_text number;
    snprintf(number.text, sizeof number.text, "%.*g", digits, value + 0.0); /* never "-0" */
    char *comma = strchr(number.text, ',');
    if (comma)
        *comma = '.';
    return number;
}

const char *after_prefix(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    return strncasecmp(text, prefix, length) == 0 ? text + length : NULL;
}
