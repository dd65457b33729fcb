/* The assembler of pico-PLC lists. */
#include "lang/pico_plc/pico_plc.h"
#include "protocol/pico_plc.h"
#include "support/languages.h"

static void run(struct input input)
{
    source_run(&pico_plc_language, input);
}

static void sow(void)
{
    for (uint8_t opcode = 0; opcode < (uint8_t)PICO_PLC_OPCODES; opcode++) {
        const uint8_t code[] = {PICO_PLC_BIT(LD, 90, 1), opcode, 5, 6, 7, PICO_PLC_END, 0};
        struct buffer source = {0};
        pico_plc_disassemble(code, sizeof code, &source);
        seed(source.data, source.size);
        buffer_free(&source);
    }
}

const struct fuzz_target pico_plc_source_target = {run, sow};
