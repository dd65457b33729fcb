/* An MIshell script running on a MIBL.
 *
 * script_next makes one request at most, and neither sleeps nor prints: it returns what the caller
 * is to show, ask or wait for. So an event loop can drive a script as well as a plain loop can. */
#pragma once

#include "host/drive.h"
#include "lang/mishell/run.h"

struct script;

#define SCRIPT_NO_LIMIT UINT64_MAX

enum script_event_kind {
    SCRIPT_WAIT,    /* let wait_us, which may be 0, of the drive's time pass */
    SCRIPT_JOURNAL, /* text to add to the journal */
    SCRIPT_CLEAR,   /* the journal is to be erased */
    SCRIPT_ECHO,    /* text: lines that show a request and its reply */
    SCRIPT_MESSAGE, /* text. Go on once the user agrees; if not, close the script */
    SCRIPT_INPUT,   /* text and choices. Go on once script_answer has succeeded */
    SCRIPT_TIME_UP,
    SCRIPT_END,
};

/* Its pointers are good until the next call of script_next. */
struct script_event {
    enum script_event_kind kind;
    const char *text;
    uint64_t wait_us;
    const struct mishell_choice *choices;
    size_t choice_count;
};

/* Sends nothing yet. The drive and the program must outlive the script. `limit_us` counts from now,
 * on the drive's clock. */
struct script *script_open(struct drive *drive, const struct mishell_program *program,
                           uint64_t limit_us, struct error *error);

/* After a failure, SCRIPT_TIME_UP or SCRIPT_END, only the last two functions may be called. */
bool script_next(struct script *script, struct script_event *event, struct error *error);

bool script_answer(struct script *script, const char *answer, struct error *error);

/* For a caller that is waiting for its user. */
uint64_t script_time_left_us(const struct script *script);

/* Puts the script's name and present line before a message of the caller's, and returns false. */
bool script_blame(const struct script *script, struct error *error);

/* Frees the script. Unless it reached SCRIPT_END, this first stops a motor that it may have
 * started, which can take seconds; it fails if the motor may still be running. */
bool script_close(struct script *script, struct error *error);
