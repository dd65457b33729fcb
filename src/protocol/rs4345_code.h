/* The instruction set of RS user programs, shared by the drive that runs them and the assembler.
 *
 * A program is up to 1024 lines of 32 bits. An instruction takes one line, or two if a constant
 * follows it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RS4345_LINES = 1024,
    RS4345_LINE_SIZE = 4,
    RS4345_CODE_SIZE = RS4345_LINES * RS4345_LINE_SIZE,
    RS4345_COMMANDS = 0x67,
};

enum rs4345_system_register {
    RS4345_AX,
    RS4345_BX,
    RS4345_GX = 6,
    RS4345_IX = 8,
    RS4345_SYSTEM_REGISTERS = 10,
};

struct rs4345_instruction {
    uint8_t command;
    bool flag;      /* the manual's bTypeJmp: a jump is relative, a shift goes right */
    uint8_t system; /* a system register */
    uint8_t space;  /* an enum modbus_space */
    uint16_t data;
};

enum rs4345_operation {
    RS4345_END,
    RS4345_END_FULL,
    RS4345_DELAY,
    RS4345_JUMP,
    RS4345_JUMP_EQUAL,
    RS4345_JUMP_UNEQUAL,
    RS4345_JUMP_GREATER,
    RS4345_JUMP_LESS,
    RS4345_CALL,
    RS4345_RETURN,
    RS4345_FOR,
    RS4345_MOV, /* from here on they compute: target = target OP source */
    RS4345_NOT,
    RS4345_ADD,
    RS4345_SUB,
    RS4345_DIV,
    RS4345_MUL,
    RS4345_AND,
    RS4345_OR,
    RS4345_XOR,
    RS4345_SHIFT,
};

/* Where an operand is. */
enum rs4345_operand {
    RS4345_ABSENT,
    RS4345_SYSTEM,         /* the system register that `system` names */
    RS4345_SYSTEM_IN_DATA, /* the one that `data` names */
    RS4345_MODBUS,         /* at address `data` of `space` */
    RS4345_DATA,           /* `data` itself */
    RS4345_NEXT_LINE,
};

struct rs4345_command {
    uint8_t operation;
    bool wide; /* signed 32 bits in two registers, low word first; else unsigned 16 bits */
    uint8_t target, source;
};

/* By command code. */
extern const struct rs4345_command rs4345_commands[RS4345_COMMANDS];

static inline unsigned rs4345_command_lines(const struct rs4345_command *command)
{
    return command->source == RS4345_NEXT_LINE ? 2 : 1;
}

struct rs4345_instruction rs4345_unpack(uint32_t line);
uint32_t rs4345_pack(struct rs4345_instruction instruction);

/* The size of the code without the empty lines at its end. */
size_t rs4345_used_size(const uint8_t *code, size_t size);
