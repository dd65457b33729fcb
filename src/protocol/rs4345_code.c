#include "protocol/rs4345_code.h"

#include "protocol/bytes.h"

#define NARROW false
#define WIDE true

/* The seven binary operations always have consecutive codes. */
#define BINARY(first, ...)                                                                         \
    [first] = {RS4345_ADD, __VA_ARGS__}, {RS4345_SUB, __VA_ARGS__}, {RS4345_DIV, __VA_ARGS__},     \
    {RS4345_MUL, __VA_ARGS__}, {RS4345_AND, __VA_ARGS__}, {RS4345_OR, __VA_ARGS__},                \
    {                                                                                              \
        RS4345_XOR, __VA_ARGS__                                                                    \
    }

const struct rs4345_command rs4345_commands[RS4345_COMMANDS] = {
    [0x00] = {RS4345_END},
    [0x01] = {RS4345_MOV, NARROW, RS4345_SYSTEM, RS4345_DATA},
    [0x02] = {RS4345_MOV, NARROW, RS4345_MODBUS, RS4345_SYSTEM},
    [0x03] = {RS4345_MOV, NARROW, RS4345_SYSTEM, RS4345_MODBUS},
    [0x04] = {RS4345_DELAY},
    [0x05] = {RS4345_JUMP},
    [0x06] = {RS4345_JUMP_EQUAL, NARROW},
    [0x07] = {RS4345_JUMP_UNEQUAL, NARROW},
    [0x08] = {RS4345_JUMP_GREATER, NARROW},
    [0x09] = {RS4345_JUMP_LESS, NARROW},
    [0x0A] = {RS4345_CALL},
    [0x0B] = {RS4345_RETURN},
    [0x0C] = {RS4345_FOR},
    [0x0D] = {RS4345_END_FULL},
    [0x0E] = {RS4345_MOV, NARROW, RS4345_MODBUS, RS4345_NEXT_LINE},
    /* Unlike the arithmetic, a move between system registers goes from the first to the second. */
    [0x0F] = {RS4345_MOV, NARROW, RS4345_SYSTEM_IN_DATA, RS4345_SYSTEM},
    [0x10] = {RS4345_MOV, WIDE, RS4345_SYSTEM, RS4345_NEXT_LINE},
    [0x11] = {RS4345_MOV, WIDE, RS4345_SYSTEM, RS4345_MODBUS},
    [0x12] = {RS4345_MOV, WIDE, RS4345_MODBUS, RS4345_NEXT_LINE},
    [0x13] = {RS4345_MOV, WIDE, RS4345_MODBUS, RS4345_SYSTEM},
    [0x14] = {RS4345_MOV, WIDE, RS4345_SYSTEM_IN_DATA, RS4345_SYSTEM},
    [0x15] = {RS4345_NOT, NARROW, RS4345_SYSTEM},
    [0x16] = {RS4345_NOT, NARROW, RS4345_MODBUS},
    [0x17] = {RS4345_NOT, WIDE, RS4345_SYSTEM},
    [0x18] = {RS4345_NOT, WIDE, RS4345_MODBUS},
    BINARY(0x19, NARROW, RS4345_SYSTEM, RS4345_DATA),
    [0x20] = {RS4345_SHIFT, NARROW, RS4345_SYSTEM, RS4345_DATA},
    BINARY(0x21, NARROW, RS4345_SYSTEM, RS4345_MODBUS),
    BINARY(0x28, NARROW, RS4345_MODBUS, RS4345_NEXT_LINE),
    [0x2F] = {RS4345_SHIFT, NARROW, RS4345_MODBUS, RS4345_NEXT_LINE},
    BINARY(0x30, NARROW, RS4345_MODBUS, RS4345_SYSTEM),
    BINARY(0x37, NARROW, RS4345_SYSTEM, RS4345_SYSTEM_IN_DATA),
    BINARY(0x3E, WIDE, RS4345_SYSTEM, RS4345_NEXT_LINE),
    [0x45] = {RS4345_SHIFT, WIDE, RS4345_SYSTEM, RS4345_DATA},
    BINARY(0x46, WIDE, RS4345_SYSTEM, RS4345_MODBUS),
    BINARY(0x4D, WIDE, RS4345_MODBUS, RS4345_NEXT_LINE),
    [0x54] = {RS4345_SHIFT, WIDE, RS4345_MODBUS, RS4345_NEXT_LINE},
    BINARY(0x55, WIDE, RS4345_MODBUS, RS4345_SYSTEM),
    BINARY(0x5C, WIDE, RS4345_SYSTEM, RS4345_SYSTEM_IN_DATA),
    [0x63] = {RS4345_JUMP_EQUAL, WIDE},
    [0x64] = {RS4345_JUMP_UNEQUAL, WIDE},
    [0x65] = {RS4345_JUMP_GREATER, WIDE},
    [0x66] = {RS4345_JUMP_LESS, WIDE},
};

struct rs4345_instruction rs4345_unpack(uint32_t line)
{
    return (struct rs4345_instruction){.command = line & 0x7F,
                                       .flag = line >> 7 & 1,
                                       .system = line >> 8 & 0xF,
                                       .space = line >> 12 & 0xF,
                                       .data = (uint16_t)(line >> 16)};
}

uint32_t rs4345_pack(struct rs4345_instruction instruction)
{
    return (uint32_t)instruction.data << 16 | instruction.space << 12 | instruction.system << 8 |
           instruction.flag << 7 | instruction.command;
}

size_t rs4345_used_size(const uint8_t *code, size_t size)
{
    while (size >= RS4345_LINE_SIZE &&
           get_le(code + size - RS4345_LINE_SIZE, RS4345_LINE_SIZE) == 0)
        size -= RS4345_LINE_SIZE;
    return size;
}
