/* The assembler of RS user programs. */
#include "lang/rs4345/language.h"
#include "protocol/bytes.h"
#include "protocol/rs4345_code.h"
#include "support/languages.h"

static void run(struct input input)
{
    source_run(&rs4345_language, input);
}

static void sow(void)
{
    seed_files("examples/rs4345/*.asm");
    for (uint8_t command = 0; command < (uint8_t)RS4345_COMMANDS; command++) {
        uint8_t code[2 * RS4345_LINE_SIZE] = {0};
        put_le(code, RS4345_LINE_SIZE,
               rs4345_pack((struct rs4345_instruction){.command = command, .data = 1}));
        struct buffer source = {0};
        rs4345_disassemble(code, sizeof code, &source);
        seed(source.data, source.size);
        buffer_free(&source);
    }
}

const struct fuzz_target rs4345_source_target = {run, sow};
