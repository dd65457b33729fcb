/* cmocka with the headers that it needs, two-sided checks on real numbers, and one on text. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#undef fail
#include <cmocka.h>

/* cmocka and base/error.h both define fail. Tests use fail_msg instead. */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

#define assert_between(value, low, high)                                                           \
    check_between((value), (low), (high), #value, __FILE__, __LINE__)
#define assert_near(value, expected, margin)                                                       \
    assert_between(value, (expected) - (margin), (expected) + (margin))

#define assert_mentions(text, part) check_mentions((text), (part), __FILE__, __LINE__)

void check_mentions(const char *text, const char *part, const char *file, int line);
void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);
