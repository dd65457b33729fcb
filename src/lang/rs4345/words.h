/* The words of the language, for the assembler and the disassembler. */
#pragma once

#include "drives/rs4345/params.h"

struct rs4345_mnemonic {
    const char *name;
    enum rs4345_operation operation;
    bool wide;
    bool right; /* of a shift */
};

/* Ends with an empty entry. Where two mean the same, a listing uses the first. */
extern const struct rs4345_mnemonic rs4345_mnemonics[];

extern const char *const rs4345_system_names[RS4345_SYSTEM_REGISTERS];

/* As in holding[0x500B]. */
extern const char *const rs4345_space_names[MODBUS_SPACES];

static inline bool rs4345_is_jump(enum rs4345_operation operation)
{
    return operation >= RS4345_JUMP && operation <= RS4345_JUMP_LESS;
}
