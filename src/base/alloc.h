/* Allocation that does not return failure. Every size that input can influence has a stated limit
 * that is checked first, so running out of memory is the system's fault, and aborts. */
#pragma once

#include <stddef.h>

void *alloc_zeroed(size_t count, size_t size) __attribute__((returns_nonnull));
void *alloc_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *alloc_text(const char *text) __attribute__((returns_nonnull));
char *alloc_format(const char *format, ...) __attribute__((returns_nonnull, format(printf, 1, 2)));

/* Lengthens `array` by one zeroed element, counts it, and yields a pointer to it. The array
 * starts as NULL and grows in no other way. */
#define APPEND(array, count)                                                                       \
    ((array) = alloc_one_more((array), (count), sizeof(__typeof__(*(array)))), &(array)[(count)++])

void *alloc_one_more(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
