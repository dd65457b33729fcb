/* The RS's interpreter and disassembler, on any code. */
#include "base/file.h"
#include "lang/rs4345/language.h"
#include "support/languages.h"

static void run(struct input input)
{
    machine_run("rs434544", "set.MODE_USER_PROGRAM = 3\n", input);
}

static void sow(void)
{
    struct buffer source = {0};
    struct error error;
    REQUIRE_OK(file_read_text("examples/rs4345/conveyor.asm", &source, &error), &error);
    seed_code(&rs4345_language, source.data);
    buffer_free(&source);
}

const struct fuzz_target rs4345_machine_target = {run, sow};
