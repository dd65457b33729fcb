#include "drives/lvd/editor.h"

#include <string.h>

/* A field, and the mask at which its value wraps. */
struct field {
    uint8_t *value;
    uint8_t mask;
};

static size_t decode(const uint8_t *program, unsigned step,
                     struct pico_plc_instruction *instruction)
{
    size_t at = step * PICO_PLC_STEP_SIZE;
    size_t size = pico_plc_decode(program + at, PICO_PLC_PROGRAM_SIZE - at, instruction);
    if (size > 0)
        return size;
    *instruction = (struct pico_plc_instruction){.opcode = PICO_PLC_END};
    return PICO_PLC_PROGRAM_SIZE - at;
}

static struct field field_of(struct pico_plc_instruction *step, unsigned index)
{
    enum { FIELDS_MAX = 4 };
    struct field fields[FIELDS_MAX] = {{&step->opcode, PICO_PLC_OPCODES - 1}};
    if (pico_plc_is_arithmetic(step->opcode)) {
        fields[1] = (struct field){&step->a, UINT8_MAX};
        fields[2] = (struct field){&step->b, UINT8_MAX};
        fields[3] = (struct field){&step->c, UINT8_MAX};
    } else if (step->opcode == PICO_PLC_FIN) {
        fields[1] = (struct field){&step->bit, PICO_PLC_BIT_MAX};
        fields[2] = (struct field){&step->route, PICO_PLC_ROUTE_MAX};
    } else if (step->opcode != PICO_PLC_END) {
        fields[1] = (struct field){&step->a, UINT8_MAX};
        fields[2] = (struct field){&step->bit, PICO_PLC_BIT_MAX};
    }
    return index < FIELDS_MAX ? fields[index] : (struct field){0};
}

/* Puts `size` bytes in the place of `old_size`. Memory that comes free is filled with END. */
static void splice(uint8_t *program, unsigned step, size_t old_size, const uint8_t *code,
                   size_t size)
{
    size_t at = step * PICO_PLC_STEP_SIZE;
    if (at + size > PICO_PLC_PROGRAM_SIZE)
        return;
    size_t kept = PICO_PLC_PROGRAM_SIZE - at - (size > old_size ? size : old_size);
    memmove(program + at + size, program + at + old_size, kept);
    memcpy(program + at, code, size);
    for (at += size + kept; at < PICO_PLC_PROGRAM_SIZE; at += PICO_PLC_STEP_SIZE) {
        program[at] = PICO_PLC_END;
        program[at + 1] = 0;
    }
}

bool lvd_editor_has_step(const uint8_t *program, unsigned step)
{
    struct pico_plc_instruction instruction = {0};
    unsigned at = 0;
    while (at < step) {
        at += decode(program, at, &instruction) / PICO_PLC_STEP_SIZE;
        if (instruction.opcode == PICO_PLC_END)
            return false;
    }
    return at == step;
}

int lvd_editor_field(const uint8_t *program, unsigned step, unsigned field)
{
    struct pico_plc_instruction instruction;
    decode(program, step, &instruction);
    const uint8_t *value = field_of(&instruction, field).value;
    return value ? *value : -1;
}

void lvd_editor_change(uint8_t *program, unsigned step, unsigned field, int by)
{
    struct pico_plc_instruction instruction;
    size_t old_size = decode(program, step, &instruction);
    struct field changed = field_of(&instruction, field);
    if (!changed.value)
        return;
    *changed.value = (*changed.value + by) & changed.mask;

    uint8_t code[PICO_PLC_INSTRUCTION_MAX];
    size_t size = pico_plc_encode(&instruction, code);
    splice(program, step, old_size, code, size);
}

void lvd_editor_insert(uint8_t *program, unsigned step)
{
    const uint8_t code[PICO_PLC_STEP_SIZE] = {PICO_PLC_FIN};
    splice(program, step, 0, code, sizeof code);
}

void lvd_editor_delete(uint8_t *program, unsigned step)
{
    struct pico_plc_instruction instruction;
    size_t size = decode(program, step, &instruction);
    if (instruction.opcode != PICO_PLC_END)
        splice(program, step, size, (const uint8_t[]){0}, 0);
}
