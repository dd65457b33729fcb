/* The two values of an MCD that are lists, as people type them. */
#pragma once

#include "base/error.h"
#include "drives/mcd/params.h"

struct mcd_sequence {
    const struct param *row; /* PWM_DUTY or PWM_PULSE, in whose counts the values are */
    size_t count;
    struct {
        int64_t value;
        int64_t periods; /* unused in the last step, which lasts */
    } steps[MCD_PWM_PULSES_MAX];
};

/* "10x5,90x3,50": duties in per cent, or if `raw` pulses in µs, and the periods that each lasts. */
bool mcd_parse_sequence(const char *text, bool raw, struct mcd_sequence *sequence,
                        struct error *error);

/* "553C01" or "55 3C 01", into the request that sends it. */
bool mcd_parse_message(const char *text, struct mcd_frame *request, struct error *error);
