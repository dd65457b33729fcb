/* Finds the valid name nearest to a mistyped one. Start with `{.wanted = name}`. */
#pragma once

#include "base/error.h"

struct nearest {
    const char *wanted;
    char best[96];
    unsigned distance;
};

void nearest_offer(struct nearest *nearest, const char *candidate);

/* Sets an ERROR_INPUT such as "unknown model 'rs43454'; the nearest is 'rs434544'". */
void nearest_explain(const struct nearest *nearest, const char *what, struct error *error);

#define fail_unknown(...) (nearest_explain(__VA_ARGS__), false)
