#include "protocol/pico_plc.h"

int32_t pico_plc_constant(unsigned number)
{
    static const int16_t constants[] = {-1, 0, 1, 2, 10, 100, 1000, 1024, 4096};
    return constants[number - PICO_PLC_FIRST_CONSTANT];
}

size_t pico_plc_encode(const struct pico_plc_instruction *instruction,
                       uint8_t code[static PICO_PLC_INSTRUCTION_MAX])
{
    code[0] = instruction->opcode;
    code[1] = 0;
    if (pico_plc_is_arithmetic(instruction->opcode)) {
        code[1] = instruction->a;
        code[2] = instruction->b;
        code[3] = instruction->c;
        return PICO_PLC_INSTRUCTION_MAX;
    }
    if (instruction->opcode == PICO_PLC_FIN) {
        code[0] |= (uint8_t)(instruction->route << 4);
        code[1] = instruction->bit;
    } else if (instruction->opcode != PICO_PLC_END) {
        code[0] |= (uint8_t)(instruction->bit << 4);
        code[1] = instruction->a;
    }
    return PICO_PLC_STEP_SIZE;
}

size_t pico_plc_program_size(const uint8_t *code, size_t size)
{
    struct pico_plc_instruction instruction;
    for (size_t at = 0; at < size;) {
        size_t length = pico_plc_decode(code + at, size - at, &instruction);
        if (length == 0)
            break;
        at += length;
        if (instruction.opcode == PICO_PLC_END)
            return at;
    }
    return 0;
}
