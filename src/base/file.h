/* Whole files in and out. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

enum { TEXT_FILE_MAX = 4 << 20 };

/* These append to `contents` or `text`, which the caller frees whatever the outcome. */
bool file_read(const char *path, size_t limit, struct buffer *contents, struct error *error);

/* Reads text as editors save it (UTF-8 or UTF-16 with or without a byte-order mark, Windows-1252;
 * LF, CRLF or CR) and gives UTF-8 in which every line ends with LF. "-" is standard input. */
bool file_read_text(const char *path, struct buffer *text, struct error *error);

/* The same for bytes in memory. */
bool text_decode(const void *bytes, size_t size, struct buffer *text, struct error *error);

/* Writes on through signals and short writes. A failure leaves its cause in errno. */
bool file_write_all(int fd, const char *data, size_t size);

/* Replaces the file whole, or leaves it as it was. */
bool file_replace(const char *path, const void *data, size_t size, struct error *error);

/* Whether file_replace is likely to work, for a job that would be wasted if it did not. */
bool file_check_writable(const char *path, struct error *error);

/* Makes a folder and its parents, if they are missing. */
bool folder_make(const char *path, struct error *error);

/* The bench folder: `option` unless NULL, else $DRIVEBENCH_DIR, else one in the XDG state folder.
 * The caller frees it. */
char *bench_folder(const char *option);
