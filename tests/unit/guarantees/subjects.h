/* What the tests of every family need to know of each. */
#pragma once

#include "support/stand.h"

struct subject {
    const char *model;
    const char *settings; /* bench-file lines under which it follows a jog well */
    const char *param;    /* a stored setting that takes any value from 100 to 1000 counts */
    const char *program;  /* or NULL */
    double jog_rpm;       /* 0 if it cannot turn freely */
    double move_rev;      /* 0 if it cannot move to a position */
    double move_tolerance_rev;
};

/* Fails for a family that has none, so that a new family cannot be overlooked. */
const struct subject *subject_of(const struct family *family);

/* Runs a cmocka test once for each family, with its subject as the state. Returns the failures. */
int test_each_subject(void (*test)(void **state));

#define assert_done(call) ((call) ? (void)0 : fail_msg("%s: %s", #call, error.message))

/* Everything that the drive stores, as the text of a backup. The caller frees it. */
char *stored_text(struct drive *drive);

/* A seeded test tries `usual` seeds from 1 on, unless $SEEDS and $FIRST_SEED say otherwise. */
uint64_t seed_count(uint64_t usual);
uint64_t first_seed(void);
