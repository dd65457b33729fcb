#include "lang/rs4345/words.h"

#include "lang/rs4345/language.h"

/* The manual's prefix D marks the 32-bit form. */
#define BOTH_WIDTHS(name, operation, right)                                                        \
    {name, operation, false, right},                                                               \
    {                                                                                              \
        "d" name, operation, true, right                                                           \
    }

const struct rs4345_mnemonic rs4345_mnemonics[] = {
    {"end", RS4345_END},
    {"endf", RS4345_END_FULL},
    {"delay", RS4345_DELAY},
    {"jmp", RS4345_JUMP},
    BOTH_WIDTHS("jeq", RS4345_JUMP_EQUAL, false),
    BOTH_WIDTHS("jne", RS4345_JUMP_UNEQUAL, false),
    BOTH_WIDTHS("jgt", RS4345_JUMP_GREATER, false),
    BOTH_WIDTHS("jlt", RS4345_JUMP_LESS, false),
    {"call", RS4345_CALL},
    {"ret", RS4345_RETURN},
    {"return", RS4345_RETURN},
    {"for", RS4345_FOR},
    BOTH_WIDTHS("mov", RS4345_MOV, false),
    BOTH_WIDTHS("not", RS4345_NOT, false),
    BOTH_WIDTHS("add", RS4345_ADD, false),
    BOTH_WIDTHS("sub", RS4345_SUB, false),
    BOTH_WIDTHS("div", RS4345_DIV, false),
    BOTH_WIDTHS("mul", RS4345_MUL, false),
    BOTH_WIDTHS("and", RS4345_AND, false),
    BOTH_WIDTHS("or", RS4345_OR, false),
    BOTH_WIDTHS("xor", RS4345_XOR, false),
    BOTH_WIDTHS("shl", RS4345_SHIFT, false),
    BOTH_WIDTHS("shr", RS4345_SHIFT, true),
    {0},
};

const char *const rs4345_system_names[RS4345_SYSTEM_REGISTERS] = {"AX", "BX", "CX", "DX", "EX",
                                                                  "FX", "GX", "HX", "IX", "JX"};

const char *const rs4345_space_names[MODBUS_SPACES] = {
    [MODBUS_DISCRETE_INPUTS] = "discrete",
    [MODBUS_COILS] = "coil",
    [MODBUS_INPUT_REGISTERS] = "input",
    [MODBUS_HOLDING_REGISTERS] = "holding",
};

const struct language rs4345_language = {
    .word_size = RS4345_LINE_SIZE,
    .build = rs4345_assemble,
    .dump = rs4345_disassemble,
};
