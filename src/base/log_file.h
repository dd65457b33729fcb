/* Files that grow entry by entry for as long as a program runs, and that may be very large. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Each entry goes to the system in one write, so the file is usable however the program ends. When
 * a write fails, the file is cut back to its last whole entry, a warning is given, and nothing more
 * is written. */
struct log_file {
    char *path;
    struct reporter reporter;
    int fd;        /* -1 until it is open */
    uint64_t size; /* of the whole entries */
    int failure;   /* the errno of the write that failed, or 0 */
};

/* Touches nothing yet. */
void log_file_init(struct log_file *file, const char *path, const struct reporter *reporter);

/* Starts the file afresh with `head`. It refuses a file that is in use, and one whose first
 * `magic_size` bytes are not those of `head`, since that was named by mistake. */
bool log_file_open(struct log_file *file, const void *head, size_t size, size_t magic_size,
                   struct error *error);

void log_file_append(struct log_file *file, const void *entry, size_t size);

/* Fails if anything was lost. */
bool log_file_close(struct log_file *file, struct error *error);

/* The contents of a file, which log_file_open leaves alone for as long as they are held. */
struct file_view {
    const uint8_t *data;
    size_t size;
    int fd; /* -1 for a copy on the heap, as of a pipe */
};

/* "-" is standard input. Close it only if this succeeds. */
bool file_view_open(struct file_view *view, const char *path, struct error *error);
void file_view_close(struct file_view *view);
