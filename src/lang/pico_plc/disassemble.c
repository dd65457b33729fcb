/* Writes code as an instruction list, and as .byte whatever a list cannot say exactly. */
#include <stdio.h>
#include <string.h>

#include "lang/pico_plc/pico_plc.h"
#include "lang/pico_plc/words.h"

enum { STATEMENT_WIDTH = 20 };

static void write_bytes(const uint8_t *code, size_t size, const char *comment,
                        struct buffer *source)
{
    struct buffer text = {0};
    buffer_format(&text, ".byte");
    for (size_t i = 0; i < size; i++)
        buffer_format(&text, " %02X", code[i]);
    buffer_format(source, "%-*s; %s\n", STATEMENT_WIDTH, buffer_text(&text), comment);
    buffer_free(&text);
}

static struct pico_plc_text explain(const struct pico_plc_instruction *instruction,
                                    unsigned fast_input)
{
    struct pico_plc_text comment = {""};
    if (pico_plc_is_arithmetic(instruction->opcode))
        return pico_plc_formula(instruction);
    if (instruction->opcode == PICO_PLC_FIN && fast_input == 0)
        snprintf(comment.text, sizeof comment.text, "no effect here");
    else if (instruction->opcode == PICO_PLC_FIN)
        snprintf(comment.text, sizeof comment.text, "%.16s = %sinput %u",
                 pico_plc_bit_name(instruction).text,
                 instruction->route & PICO_PLC_INVERTED ? "not " : "", fast_input);
    else if (instruction->opcode != PICO_PLC_END)
        return pico_plc_bit_meaning(instruction);
    return comment;
}

static bool builds_back(const struct pico_plc_instruction *instruction, const uint8_t *code)
{
    struct error ignored;
    uint8_t again[PICO_PLC_INSTRUCTION_MAX];
    return pico_plc_check(instruction, &ignored) &&
           memcmp(again, code, pico_plc_encode(instruction, again)) == 0;
}

void pico_plc_disassemble(const uint8_t *code, size_t size, struct buffer *source)
{
    unsigned fast_inputs = 0;
    bool has_end = false;
    for (size_t at = 0, length = 0; at < size; at += length) {
        struct pico_plc_instruction instruction;
        length = pico_plc_decode(code + at, size - at, &instruction);
        if (length == 0) {
            write_bytes(code + at, size - at, "part of an instruction", source);
            return;
        }

        bool fast = instruction.opcode == PICO_PLC_FIN && fast_inputs < PICO_PLC_FAST_INPUTS &&
                    at == (size_t)fast_inputs * PICO_PLC_STEP_SIZE;
        struct pico_plc_text statement = pico_plc_statement(&instruction);
        struct pico_plc_text comment = explain(&instruction, fast ? ++fast_inputs : 0);
        bool exact = builds_back(&instruction, code + at);
        has_end |= exact && instruction.opcode == PICO_PLC_END;

        /* The assembler would add the END that this code lacks, unless it ends in .byte. */
        if (!exact || (at + length == size && !has_end))
            write_bytes(code + at, length, statement.text, source);
        else if (comment.text[0] == '\0')
            buffer_format(source, "%s\n", statement.text);
        else
            buffer_format(source, "%-*s; %s\n", STATEMENT_WIDTH, statement.text, comment.text);
    }
}
