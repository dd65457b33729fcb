/* The variables or the labels of a script, numbered in order of appearance. All zeros is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MISHELL_NAME_MAX = 64, MISHELL_NAMES_MAX = 10000 };

struct mishell_name {
    char text[MISHELL_NAME_MAX + 1];
    unsigned first_line;
    bool defined;     /* a variable is set somewhere; a label has its $label */
    size_t statement; /* of a label */
};

struct mishell_names {
    struct mishell_name *items;
    size_t count;
    uint16_t *slots; /* a hash table of numbers plus one */
};

/* Finds the name, or adds it as first seen on `line`. Fails only when the table is full. */
bool mishell_names_intern(struct mishell_names *names, const char *text, unsigned line,
                          uint16_t *number);

void mishell_names_free(struct mishell_names *names);
