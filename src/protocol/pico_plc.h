/* The instructions of the LVD's pico-PLC, as its memory and its links carry them.
 *
 * The low nibble of the first byte is the opcode. An operand is a parameter's number, not its
 * address. Arithmetic takes four bytes, and everything else two. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pico_plc_opcode {
    PICO_PLC_LD,
    PICO_PLC_LDN,
    PICO_PLC_OUT,
    PICO_PLC_OUTN,
    PICO_PLC_AND,
    PICO_PLC_ANDN,
    PICO_PLC_OR,
    PICO_PLC_ORN,
    PICO_PLC_ADD,
    PICO_PLC_SUB,
    PICO_PLC_MUL,
    PICO_PLC_DIV,
    PICO_PLC_SET,
    PICO_PLC_RES,
    PICO_PLC_FIN,
    PICO_PLC_END,
    PICO_PLC_OPCODES,
};

enum {
    PICO_PLC_PROGRAM_SIZE = 256,
    PICO_PLC_STEP_SIZE = 2,
    PICO_PLC_INSTRUCTION_MAX = 4,
    PICO_PLC_BIT_MAX = 15,
    PICO_PLC_FAST_INPUTS = 3,
    PICO_PLC_SCAN_US = 6144,
};

/* Operands that only a program can name. */
enum {
    PICO_PLC_FIRST_CONSTANT = 71,
    PICO_PLC_LAST_CONSTANT = 79,
    PICO_PLC_FIRST_ELEMENT = 128, /* Pr128 to Pr255 are the table's first 128 elements */
};

/* FIN's second operand. */
enum pico_plc_route {
    PICO_PLC_TO_PB70 = 1 << 0, /* else to Pb40 */
    PICO_PLC_INVERTED = 1 << 1,
    PICO_PLC_ROUTE_MAX = PICO_PLC_TO_PB70 | PICO_PLC_INVERTED,
};

struct pico_plc_instruction {
    uint8_t opcode;
    uint8_t bit;     /* of `a`, or of the parameter that FIN's route selects */
    uint8_t a, b, c; /* logic uses `a`; arithmetic is c = a op b */
    uint8_t route;
};

/* The first two bytes of an instruction that works on a bit, for a constant program. */
#define PICO_PLC_BIT(opcode, number, bit) (PICO_PLC_##opcode | (bit) << 4), (number)

static inline bool pico_plc_is_arithmetic(unsigned opcode)
{
    return opcode >= PICO_PLC_ADD && opcode <= PICO_PLC_DIV;
}

static inline bool pico_plc_is_constant(unsigned number)
{
    return number >= PICO_PLC_FIRST_CONSTANT && number <= PICO_PLC_LAST_CONSTANT;
}

/* Whether arithmetic takes this operand as a double word even without b94.0: the low words of
 * Pr60 to Pr69, which hold positions. */
static inline bool pico_plc_is_position(unsigned number)
{
    return number >= 60 && number <= 68 && number % 2 == 0;
}

/* `number` is one of the constants. */
int32_t pico_plc_constant(unsigned number);

/* Returns the instruction's size, or 0 if `size` bytes do not hold all of it. Inline, since the
 * interpreter decodes as it runs. */
static inline size_t pico_plc_decode(const uint8_t *code, size_t size,
                                     struct pico_plc_instruction *instruction)
{
    if (size < PICO_PLC_STEP_SIZE)
        return 0;
    uint8_t opcode = code[0] & 0x0F;
    uint8_t nibble = code[0] >> 4;
    *instruction = (struct pico_plc_instruction){.opcode = opcode};

    if (pico_plc_is_arithmetic(opcode)) {
        if (size < PICO_PLC_INSTRUCTION_MAX)
            return 0;
        instruction->a = code[1];
        instruction->b = code[2];
        instruction->c = code[3];
        return PICO_PLC_INSTRUCTION_MAX;
    }
    if (opcode == PICO_PLC_FIN) {
        instruction->route = nibble & PICO_PLC_ROUTE_MAX;
        instruction->bit = code[1] & PICO_PLC_BIT_MAX;
    } else if (opcode != PICO_PLC_END) {
        instruction->a = code[1];
        instruction->bit = nibble;
    }
    return PICO_PLC_STEP_SIZE;
}

/* Returns the instruction's size. Bits without a meaning are 0. */
size_t pico_plc_encode(const struct pico_plc_instruction *instruction,
                       uint8_t code[static PICO_PLC_INSTRUCTION_MAX]);

/* The size of the program up to and including its END, or 0 if `size` bytes hold no END. */
size_t pico_plc_program_size(const uint8_t *code, size_t size);
