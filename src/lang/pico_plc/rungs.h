/* A pico-PLC program as the rungs of a ladder diagram, laid out on a grid but not yet drawn.
 *
 * The PLC's stack is one bit deep, so a rung is always simple: AND puts a contact in series with
 * all that came before, OR puts one in parallel with all of it, and the coils share the result. */
#pragma once

#include "protocol/pico_plc.h"

enum rung_part_kind {
    RUNG_CONTACT,
    RUNG_CARRY, /* stands for the result of the rung above, in a rung that opens without LD */
    RUNG_COIL,  /* OUT, OUTN, SET, RES, arithmetic, FIN or END */
};

/* A contact or a carry fills one cell. Off row 0, its wire runs on to the left edge of
 * `join_column` and there rises to row 0. Coils stand one to a row, right of all the columns. */
struct rung_part {
    enum rung_part_kind kind;
    struct pico_plc_instruction instruction;
    unsigned row, column, join_column;
    bool negated; /* a contact that conducts while its bit is 0 */

    /* Set by rungs_trace. */
    bool conducts;
    bool powered; /* on a contact, the stack after it; on a coil, the stack that it gets */
};

struct rung {
    unsigned step; /* of its first instruction, as the keypad counts them */
    bool fast;     /* a FIN in force, drawn with its input as the contact */
    unsigned rows, columns;
    struct rung_part *parts; /* in the order of execution */
    size_t part_count;
};

struct rungs {
    struct rung *items;
    size_t count;
};

/* Takes the code up to its END. */
struct rungs rungs_from_code(const uint8_t *code, size_t size);
void rungs_free(struct rungs *rungs);

/* Follows the power through every rung, given a snapshot of each parameter's low word by number.
 * A bit that changes within a scan, such as b99.3, shows as it was left. */
void rungs_trace(struct rungs *rungs, const uint16_t words[static UINT8_MAX + 1]);
