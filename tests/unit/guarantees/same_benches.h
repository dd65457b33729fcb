/* Compares two benches of one plan. */
#pragma once

#include "bench/bench.h"

/* Fails the test unless all signals, parameters and clocks of `a` are those of `b`, which runs
 * every tick. The message begins with `when`. */
void compare_benches(struct bench *a, struct bench *b, const char *when);
