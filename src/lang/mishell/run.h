/* Runs an MIshell program, with no input, output or clock of its own.
 *
 * mishell_next computes until the script needs something of the world, and returns that as an
 * action. The caller carries it out, takes as long as it likes, and calls again. Every call returns
 * soon, whatever the script does. */
#pragma once

#include "lang/mishell/journal.h"
#include "lang/mishell/program.h"

enum {
    MISHELL_CALL_DEPTH_MAX = 1000,

    /* This many statements take a millisecond, which comes as a delay. So time passes in any loop,
     * even on a simulated clock, and no loop takes the whole processor. */
    MISHELL_STATEMENTS_PER_MS = 1000,
};

/* Beside each, the members of the action that it fills in. */
enum mishell_action_kind {
    MISHELL_END,     /* the script has reached $stop or its last line */
    MISHELL_READ,    /* reg. Give the value to mishell_reply */
    MISHELL_WRITE,   /* reg, value */
    MISHELL_DELAY,   /* value, in ms */
    MISHELL_PRINT,   /* text, for the journal */
    MISHELL_CLEAR,   /* the journal is to be erased */
    MISHELL_MESSAGE, /* text. Go on only once the user agrees */
    MISHELL_INPUT,   /* text, choices. Go on only once mishell_answer has succeeded */
    MISHELL_CONNECT, /* text, a port or ""; value, a bit rate or 0 */
};

/* Its pointers are good until the next call of mishell_next. */
struct mishell_action {
    enum mishell_action_kind kind;
    uint8_t reg;
    uint32_t value;
    const char *text;
    const struct mishell_choice *choices;
    size_t choice_count;
};

struct mishell_run {
    const struct mishell_program *program;
    const struct mishell_statement *current; /* the latest to run; NULL before the first */
    size_t next;
    int32_t *variables;
    uint32_t settings[MISHELL_SETTING_COUNT];
    size_t returns[MISHELL_CALL_DEPTH_MAX];
    size_t depth;
    unsigned unpaid_statements;
    struct mishell_journal journal;
    struct buffer rendered, shown;
};

/* The program must outlive the run. */
void mishell_run_start(struct mishell_run *run, const struct mishell_program *program);
void mishell_run_free(struct mishell_run *run);

/* The time is for the journal's stamps. A message begins "NAME:LINE: ". */
bool mishell_next(struct mishell_run *run, uint32_t time_of_day_ms, struct mishell_action *action,
                  struct error *error);

void mishell_reply(struct mishell_run *run, uint32_t value);

/* Takes the answer to MISHELL_INPUT, or says what would do instead; it may be called again. */
bool mishell_answer(struct mishell_run *run, const char *answer, struct error *error);

/* Puts "NAME:LINE" of the latest statement before the message, and returns false. */
bool mishell_blame(const struct mishell_run *run, struct error *error);
