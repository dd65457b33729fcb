#include "host/clients/mcd/lists.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "lang/param_text.h"
#include "protocol/hex_text.h"

enum { STEP_PERIODS_MAX = 256 };

static bool add_step(char *text, bool is_last, bool raw, struct mcd_sequence *sequence,
                     struct error *error)
{
    char *times = strpbrk(text, "xX");
    if (is_last && times)
        return fail(error, ERROR_INPUT, "the last duty stays, so it takes no number of periods");
    if (!is_last && !times)
        return fail(error, ERROR_INPUT, "'%.40s' is not DUTYxPERIODS, such as 12.5x3", trim(text));
    if (times)
        *times = '\0';

    struct param_ref ref = param_whole(sequence->row);
    size_t step = sequence->count++;
    return param_parse(&ref, trim(text), raw, &sequence->steps[step].value, error) &&
           (is_last || parse_integer(trim(times + 1), 1, STEP_PERIODS_MAX,
                                     &sequence->steps[step].periods, error));
}

bool mcd_parse_sequence(const char *text, bool raw, struct mcd_sequence *sequence,
                        struct error *error)
{
    sequence->row = param_find(&mcd_family.params, 0, 0, raw ? MCD_AT_PWM_PULSE : MCD_AT_PWM_DUTY);
    sequence->count = 0;
    char *copy = alloc_text(text);
    bool ok = true;
    for (char *rest = copy, *step; ok && (step = split(&rest, ','));) {
        size_t number = sequence->count + 1;
        if (number > MCD_PWM_PULSES_MAX)
            ok = fail(error, ERROR_INPUT, "it takes at most %d duties", MCD_PWM_PULSES_MAX);
        else
            ok = add_step(step, !rest, raw, sequence, error) || fail_at(error, "step %zu", number);
    }
    free(copy);
    return ok;
}

bool mcd_parse_message(const char *text, struct mcd_frame *request, struct error *error)
{
    static const char gaps[] = " \t,";
    *request = (struct mcd_frame){MCD_UART_WRITE};
    const char *next = text + strspn(text, gaps);
    do {
        int high = hex_value((uint8_t)next[0]);
        int low = high < 0 ? high : hex_value((uint8_t)next[1]);
        if (low < 0)
            return fail(error, ERROR_INPUT, "'%.80s' is not pairs of hex digits, such as 553C01",
                        text);
        if (request->size == MCD_REQUEST_DATA_MAX)
            return fail(error, ERROR_INPUT, "it takes at most %d bytes", MCD_REQUEST_DATA_MAX);
        mcd_append(request, 1, (uint32_t)(high << 4 | low));
        next += 2 + strspn(next + 2, gaps);
    } while (*next);
    return true;
}
