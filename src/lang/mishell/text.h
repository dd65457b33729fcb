/* Text with values in brackets, as in "R21=[@mode H8]". The journal, the prompts and the requests
 * to the drive all use it. */
#pragma once

#include "base/buffer.h"
#include "lang/mishell/scanner.h"

/* Reads from the very next character up to a comment or the end, less the blanks before that. */
bool mishell_text_scan_rest(struct scanner *scanner, struct mishell_text *text);

/* Reads text between quotation marks. */
bool mishell_text_scan_quoted(struct scanner *scanner, struct mishell_text *text);

/* Reads what follows R or W, and fails unless it can come to `digits` hex digits. */
bool mishell_text_scan_request(struct scanner *scanner, size_t digits, struct mishell_text *text);

void mishell_text_append(struct mishell_text *text, const char *literal);

/* Appends the text to `out`, with the values filled in. */
void mishell_text_render(const struct mishell_text *text, const int32_t *variables,
                         struct buffer *out);

void mishell_text_free(struct mishell_text *text);
