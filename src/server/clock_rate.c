/* A clock's rate as people write it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "server/clock.h"

#define FACTOR_MIN 0.001
#define FACTOR_MAX 1e6

bool clock_rate_parse(const char *text, struct clock_rate *rate, struct error *error)
{
    static const struct {
        const char *name;
        double factor;
    } named[] = {{"real", 1}, {"step", 0}, {"max", INFINITY}};
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        if (strcasecmp(text, named[i].name) == 0) {
            rate->factor = named[i].factor;
            return true;
        }
    }
    size_t length = strlen(text);
    char *number = alloc_format("%.*s", length > 0 ? (int)length - 1 : 0, text);
    double factor = 0;
    bool ok = length > 1 && strchr("xX", text[length - 1]) && parse_number(number, &factor, error);
    free(number);
    if (!ok || factor < FACTOR_MIN || factor > FACTOR_MAX)
        return fail(
            error, ERROR_INPUT,
            "'%.80s' is not a clock: use real, step, max, or a factor from 0.001x to 1000000x",
            text);
    rate->factor = factor;
    return true;
}

struct number_text clock_rate_text(struct clock_rate rate)
{
    if (rate.factor == 0)
        return (struct number_text){"step"};
    if (rate.factor == 1)
        return (struct number_text){"real"};
    if (isinf(rate.factor))
        return (struct number_text){"max"};
    struct number_text result;
    snprintf(result.text, sizeof result.text, "%sx", format_number(rate.factor, 9).text);
    return result;
}
