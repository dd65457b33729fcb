/* INI text as a list of entries that remember their lines.
 *
 * This is not inih because that splits a key such as 0x607D:2 at its colon, cuts long lines and
 * section names short, and reports neither an entry's line nor an empty section. */
#pragma once

#include <stddef.h>

#include "base/error.h"

enum { INI_LINE_MAX = 8192 };

/* A section's header is an entry too, with a NULL key and value. */
struct ini_entry {
    char *section;
    char *key;
    char *value;
    unsigned line;
};

struct ini_file {
    struct ini_entry *entries;
    size_t count;
};

/* `text` is decoded already, and `name` is for messages. Free the result whatever the outcome. */
bool ini_file_parse(const char *name, const char *text, struct ini_file *file, struct error *error);
void ini_file_free(struct ini_file *file);
