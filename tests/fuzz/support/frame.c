/* The list of targets, their seeds, and the reading of inputs. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "fuzz.h"

#define ENTRY(name) extern const struct fuzz_target name##_target;
#include "fuzz_targets.inc"
#undef ENTRY

static void (*take_seed)(const void *bytes, size_t size);

const struct fuzz_target *fuzz_find(const char *name)
{
#define ENTRY(stem)                                                                                \
    if (strcmp(name, #stem) == 0)                                                                  \
        return &stem##_target;
#include "fuzz_targets.inc"
    give_up(__FILE__, __LINE__, "that there is such a target", name);
}

void seed(const void *bytes, size_t size)
{
    take_seed(bytes, size);
}

void seed_text(const char *text)
{
    seed(text, strlen(text));
}

static size_t seed_matches(const char *pattern)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    size_t count = found.gl_pathc;
    for (size_t i = 0; i < count; i++) {
        struct buffer contents = {0};
        struct error error;
        REQUIRE_OK(file_read(found.gl_pathv[i], TEXT_FILE_MAX, &contents, &error), &error);
        seed(buffer_text(&contents), contents.size);
        buffer_free(&contents);
    }
    globfree(&found);
    return count;
}

void seed_files(const char *pattern)
{
    REQUIRE(seed_matches(pattern) > 0);
}

void fuzz_sow(const char *name, void (*take)(const void *bytes, size_t size))
{
    take_seed = take;
    fuzz_find(name)->sow();
    char *kept = alloc_format("tests/fuzz/inputs/%s/*", name);
    seed_matches(kept);
    free(kept);
}

uint8_t take_byte(struct input *input)
{
    if (input->size == 0)
        return 0;
    input->size--;
    return *input->bytes++;
}

uint32_t take_number(struct input *input, size_t size)
{
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++)
        number |= (uint32_t)take_byte(input) << 8 * i;
    return number;
}

struct input take_piece(struct input *input)
{
    size_t size = take_byte(input);
    struct input piece = {input->bytes, size < input->size ? size : input->size};
    input->bytes += piece.size;
    input->size -= piece.size;
    return piece;
}

void put_piece(struct buffer *buffer, const void *bytes, size_t size)
{
    uint8_t count = size < UINT8_MAX ? (uint8_t)size : UINT8_MAX;
    buffer_append(buffer, &count, 1);
    buffer_append(buffer, bytes, count);
}

bool take_text(struct input input, struct buffer *text)
{
    struct error error;
    return text_decode(input.bytes, input.size, text, &error);
}
