/* Words and numbers as people type them. Each parser takes the whole text or fails, whatever the
 * locale, with a message that quotes the text; the caller adds what it was for. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Decimal, 0x1F, 1Fh or 0b101. */
bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value, struct error *error);

/* Those, or a finite number with a decimal point or comma and an optional exponent. "1,500" could
 * be either of two numbers, and is refused. */
bool parse_number(const char *text, double *value, struct error *error);

/* 0 or 1, off or on, no or yes, false or true. */
bool parse_switch(const char *text, bool *value, struct error *error);

/* A number and one of us, ms, s, min, h. */
bool parse_duration(const char *text, uint64_t *duration_us, struct error *error);

/* The index of `text` in a list that ends with NULL, in any letter case. */
bool parse_choice(const char *text, const char *const *choices, size_t *index, struct error *error);

/* What follows `prefix` if the text starts with it, in any letter case; else NULL. */
const char *after_prefix(const char *text, const char *prefix);

/* Whether a byte of UTF-8 goes on with a character that began before it. */
static inline bool utf8_is_tail(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* Where `at` is in its line, in characters and from 1. */
unsigned text_column(const char *line, const char *at);

/* Cuts white space from both ends, in place. */
char *trim(char *text);

/* Ends the text at `*cursor` on the next `separator`, and returns that piece; NULL after the last.
 */
char *split(char **cursor, char separator);

/* `value` with a decimal point and at most `digits` significant digits. */
struct number_text {
    char text[32];
};
struct number_text format_number(double value, int digits);
