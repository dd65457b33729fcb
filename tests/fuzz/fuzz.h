/* Each file NAME.c in targets/ defines `const struct fuzz_target NAME_target`, and the build lists
 * them. A target fails by a sanitizer's report or by REQUIRE. Inputs that once made it fail are
 * kept in inputs/NAME/. Everything runs from the project's root. */
#pragma once

#include "support/stand.h"

/* The part of an input that is not used yet. */
struct input {
    const uint8_t *bytes;
    size_t size;
};

struct fuzz_target {
    void (*run)(struct input input);
    void (*sow)(void); /* gives valid inputs to start from, through the seed functions */
};

void seed(const void *bytes, size_t size);
void seed_text(const char *text);
void seed_files(const char *pattern); /* at least one file must match */

/* Past the end of the input these give zeros, and pieces that are cut short. */
uint8_t take_byte(struct input *input);
uint32_t take_number(struct input *input, size_t size);
struct input take_piece(struct input *input); /* a byte for the size, then that many */

/* What take_piece reads. */
void put_piece(struct buffer *buffer, const void *bytes, size_t size);

/* Decodes the input as a text file is decoded. The caller frees `text` whatever the outcome. */
bool take_text(struct input input, struct buffer *text);

/* ---- For the two main programs ---- */

const struct fuzz_target *fuzz_find(const char *name);

/* Gives `take` the target's seeds and its kept inputs. */
void fuzz_sow(const char *name, void (*take)(const void *bytes, size_t size));
