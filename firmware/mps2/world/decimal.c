#include "firmware/mps2/world/decimal.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { DIGITS = 12, PLAIN_EXPONENT_MIN = -4, EXPONENT_MAX = 999 };

/* Powers of ten are exact up to 22 and their inverses never are, so it divides. A tiny number takes
 * a factor that no double holds. */
static double times_ten_to(double number, int exponent)
{
    enum { HALFWAY = 200 };
    if (exponent > HALFWAY)
        return number * pow(10, HALFWAY) * pow(10, exponent - HALFWAY);
    return exponent < 0 ? number / pow(10, -exponent) : number * pow(10, exponent);
}

/* ---- Writing ---- */

/* At least one digit before the point, and no point if there are no decimals. */
static char *put_fixed(char *text, uint64_t digits, int decimals)
{
    char reversed[DECIMAL_SIZE];
    int count = 0;
    for (; digits > 0 || count <= decimals; digits /= 10)
        reversed[count++] = (char)('0' + digits % 10);
    while (count > 0) {
        if (count == decimals)
            *text++ = '.';
        *text++ = reversed[--count];
    }
    *text = '\0';
    return text;
}

void decimal_format(double number, char text[DECIMAL_SIZE])
{
    if (number < 0)
        *text++ = '-';
    number = fabs(number);
    if (number == 0 || !isfinite(number)) {
        const char *word = number == 0 ? "0" : isnan(number) ? "nan" : "inf";
        memcpy(text, word, strlen(word) + 1);
        return;
    }

    int exponent = (int)floor(log10(number));
    double rounded = round(times_ten_to(number, DIGITS - 1 - exponent));
    if (rounded >= pow(10, DIGITS)) {
        rounded /= 10;
        exponent++;
    }
    bool plain = exponent >= PLAIN_EXPONENT_MIN && exponent < DIGITS;
    int decimals = DIGITS - 1 - (plain ? exponent : 0);
    uint64_t digits = (uint64_t)rounded;
    for (; decimals > 0 && digits % 10 == 0; decimals--)
        digits /= 10;

    text = put_fixed(text, digits, decimals);
    if (plain)
        return;
    *text++ = 'e';
    *text++ = exponent < 0 ? '-' : '+';
    unsigned size = (unsigned)(exponent < 0 ? -exponent : exponent);
    if (size < 10)
        *text++ = '0';
    put_fixed(text, size, 0);
}

/* ---- Reading ---- */

static int take_sign(const char **text)
{
    if (**text != '-' && **text != '+')
        return 1;
    return *(*text)++ == '-' ? -1 : 1;
}

/* Appends them to `number`, and returns how many there were. */
static int take_digits(const char **text, double *number)
{
    int count = 0;
    for (; **text >= '0' && **text <= '9'; count++)
        *number = *number * 10 + (*(*text)++ - '0');
    return count;
}

bool decimal_parse(const char *text, double *number)
{
    int sign = take_sign(&text);
    double digits = 0;
    int count = take_digits(&text, &digits);
    int decimals = 0;
    if (*text == '.') {
        text++;
        decimals = take_digits(&text, &digits);
    }

    double exponent = 0;
    if (*text == 'e' || *text == 'E') {
        text++;
        int exponent_sign = take_sign(&text);
        if (take_digits(&text, &exponent) == 0 || exponent > EXPONENT_MAX)
            return false;
        exponent *= exponent_sign;
    }
    *number = sign * times_ten_to(digits, (int)exponent - decimals);
    return count + decimals > 0 && *text == '\0' && isfinite(*number);
}
