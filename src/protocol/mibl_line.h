/* The MIBL's console protocol: one line of text reads or writes one 32-bit register.
 *
 *     R28 CR           is answered   28138812C0 CR LF >
 *     W2800000960 CR   is answered   space CR LF >
 *
 * There is no address and no checksum, and a malformed line is answered like a write. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MIBL_REQUEST_MAX = 12, MIBL_REPLY_MAX = 13, MIBL_PROMPT = '>' };

enum mibl_line_kind {
    MIBL_LINE_PARTIAL,
    MIBL_LINE_MALFORMED,
    MIBL_LINE_READ,   /* a request for `reg` */
    MIBL_LINE_WRITE,  /* a request to put `value` in `reg` */
    MIBL_LINE_VALUE,  /* the reply that `reg` holds `value` */
    MIBL_LINE_PROMPT, /* the reply to anything else */
};

struct mibl_line {
    enum mibl_line_kind kind;
    uint8_t reg;
    uint32_t value;
};

/* Gathers the lines of one direction. All zeros is a reader between lines. */
struct mibl_reader {
    uint8_t text[MIBL_REQUEST_MAX];
    uint8_t size;
    bool spoiled; /* the present line is malformed, whatever else it holds */
    bool after_return;
};

struct mibl_line mibl_take_request(struct mibl_reader *reader, uint8_t byte);

/* Takes any white space before the prompt, since the manual does not settle it. */
struct mibl_line mibl_take_reply(struct mibl_reader *reader, uint8_t byte);

/* Writes a request or a reply, at most MIBL_REPLY_MAX bytes, and returns its size. */
size_t mibl_encode(const struct mibl_line *line, uint8_t *bytes);
