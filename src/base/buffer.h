/* Bytes or text that grow as needed. All zeros is an empty buffer. */
#pragma once

#include <stddef.h>

struct buffer {
    char *data; /* NULL until first used, then always followed by a NUL */
    size_t size;
    size_t capacity;
};

void buffer_append(struct buffer *buffer, const void *data, size_t size);
void buffer_format(struct buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Removes `size` bytes from the front. */
void buffer_consume(struct buffer *buffer, size_t size);

/* The contents as a string, "" if there are none. */
const char *buffer_text(const struct buffer *buffer);

void buffer_free(struct buffer *buffer);
