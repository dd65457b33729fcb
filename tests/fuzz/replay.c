/* Runs a target without libFuzzer:  replay NAME [FILE...]
 * With no file it runs the target's seeds and kept inputs. It prints how many it ran. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/file.h"
#include "fuzz.h"

static const struct fuzz_target *target;
static unsigned count;

/* In a block of just that size, so that a read past its end is seen. */
static void run(const void *bytes, size_t size)
{
    uint8_t *copy = alloc_zeroed(size, 1);
    memcpy(copy, bytes, size);
    target->run((struct input){copy, size});
    free(copy);
    count++;
}

int main(int argc, char **argv)
{
    REQUIRE(argc >= 2);
    target = fuzz_find(argv[1]);
    if (argc == 2)
        fuzz_sow(argv[1], run);
    for (int i = 2; i < argc; i++) {
        struct buffer contents = {0};
        struct error error;
        REQUIRE_OK(file_read(argv[i], TEXT_FILE_MAX, &contents, &error), &error);
        run(buffer_text(&contents), contents.size);
        buffer_free(&contents);
    }
    printf("%u\n", count);
    return 0;
}
