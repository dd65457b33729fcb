/* The pico-PLC's interpreter, disassembler and ladder diagram, on any code. */
#include "protocol/pico_plc.h"
#include "support/languages.h"

static void run(struct input input)
{
    machine_run("lvd5", "", input);
}

static void sow(void)
{
    for (uint8_t opcode = 0; opcode < (uint8_t)PICO_PLC_OPCODES; opcode++) {
        const uint8_t code[] = {PICO_PLC_BIT(LD, 90, 0), opcode, 60, 72, 5, PICO_PLC_END, 0};
        seed(code, sizeof code);
    }
}

const struct fuzz_target pico_plc_machine_target = {run, sow};
