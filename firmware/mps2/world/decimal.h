/* Doubles to and from text. The C library's functions for this need a heap. */
#pragma once

#include <stdbool.h>

enum { DECIMAL_SIZE = 24 };

/* Twelve significant digits, as printf's %.12g gives them. */
void decimal_format(double number, char text[DECIMAL_SIZE]);

/* Such as -12, 0.5 or 2.4e-5, and nothing after it. */
bool decimal_parse(const char *text, double *number);
