/* Runs MIshell text against an array of registers, and writes down what it does. */
#pragma once

/* The journal as it is, and between angle brackets every other action and the error, if any.
 * Register n starts at n. `answer` is given to each $input. Good until the next call. */
const char *transcript_with(const char *source, const char *answer);

#define assert_transcript(source, expected)                                                        \
    assert_string_equal(transcript_with((source), ""), (expected))
