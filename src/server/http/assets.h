/* The panel's files, which cmake/panel.cmake builds into the program. */
#pragma once

#include <stddef.h>

struct asset {
    const char *path; /* as in a URL */
    const unsigned char *bytes;
    size_t size;
};

/* Ends with an empty entry. */
extern const struct asset assets[];
