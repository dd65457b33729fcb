/* libFuzzer's entry points:  fuzzer --target=NAME [--seeds-to=FOLDER] [its own options] */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/parse.h"
#include "fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const struct fuzz_target *target;
static const char *seed_folder;

static const char *option(char **argv, const char *prefix)
{
    const char *value = NULL;
    while (*argv && !value)
        value = after_prefix(*argv++, prefix);
    return value;
}

static void write_seed(const void *bytes, size_t size)
{
    char *path = alloc_format("%s/seed-%08x", seed_folder, crc32_update(0, bytes, size));
    struct error error;
    REQUIRE_OK(file_replace(path, bytes, size, &error), &error);
    free(path);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    const char *name = option(*argv, "--target=");
    REQUIRE(name);
    target = fuzz_find(name);
    seed_folder = option(*argv, "--seeds-to=");
    if (seed_folder)
        fuzz_sow(name, write_seed);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    target->run((struct input){bytes, size});
    return 0;
}
