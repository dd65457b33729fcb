/* MIshell's arithmetic: signed, 32 bits, wrapping. */
#pragma once

#include "lang/mishell/program.h"

/* A field narrower than its variable is never negative. */
int32_t mishell_fetch(const int32_t *variables, const struct mishell_operand *operand);

/* Keeps the bits of `value` that fit the target. */
void mishell_store(int32_t *variables, const struct mishell_operand *target, int32_t value);

/* A comparison gives 0 or 1. Fails on a division by zero or a negative shift. */
bool mishell_evaluate(const int32_t *variables, const struct mishell_expression *expression,
                      int32_t *result, struct error *error);
