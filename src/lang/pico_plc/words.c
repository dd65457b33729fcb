#include "lang/pico_plc/words.h"

#include <stdio.h>
#include <strings.h>

#include "base/nearest.h"
#include "drives/lvd/params.h"

/* The first of each is the one that we write. */
static const char *const spellings[PICO_PLC_OPCODES][3] = {
    [PICO_PLC_LD] = {"LD"},         [PICO_PLC_LDN] = {"LDN"},
    [PICO_PLC_OUT] = {"OUT"},       [PICO_PLC_OUTN] = {"OUTN"},
    [PICO_PLC_AND] = {"AND", "ET"}, [PICO_PLC_ANDN] = {"ANDN", "ETI"},
    [PICO_PLC_OR] = {"OR", "OU"},   [PICO_PLC_ORN] = {"ORN", "OUI", "OUR"},
    [PICO_PLC_ADD] = {"ADD"},       [PICO_PLC_SUB] = {"SUB"},
    [PICO_PLC_MUL] = {"MUL"},       [PICO_PLC_DIV] = {"DIV"},
    [PICO_PLC_SET] = {"SET"},       [PICO_PLC_RES] = {"RES", "RST"},
    [PICO_PLC_FIN] = {"FIN"},       [PICO_PLC_END] = {"END"},
};

bool pico_plc_find_opcode(const char *word, uint8_t *opcode, struct error *error)
{
    struct nearest nearest = {.wanted = word};
    for (*opcode = 0; *opcode < PICO_PLC_OPCODES; ++*opcode) {
        for (size_t i = 0; i < COUNT_OF(spellings[0]) && spellings[*opcode][i]; i++) {
            if (strcasecmp(word, spellings[*opcode][i]) == 0)
                return true;
            nearest_offer(&nearest, spellings[*opcode][i]);
        }
    }
    return fail_unknown(&nearest, "instruction", error);
}

const struct param *pico_plc_row(unsigned number)
{
    for (size_t i = 0; number <= LVD_NUMBER(commands) && i < lvd_family.params.count; i++) {
        const struct param *row = &lvd_family.params.rows[i];
        if (lvd_param_number(row) == number && row->space == LVD_MODE_NONE &&
            param_in_model(row, LVD_1))
            return row;
    }
    return NULL;
}

static bool check_operand(unsigned number, const struct pico_plc_instruction *instruction,
                          struct error *error)
{
    if (pico_plc_is_constant(number) || number >= PICO_PLC_FIRST_ELEMENT)
        return true;
    const struct param *row = pico_plc_row(number);
    if (!row)
        return fail(error, ERROR_INPUT, "the drive has no Pr%u", number);
    if (param_size(row) > 1)
        return true;
    if (pico_plc_is_arithmetic(instruction->opcode))
        return fail(error, ERROR_INPUT, "%s is a byte, and arithmetic takes only words",
                    row->doc.name);
    return instruction->bit < 8 || fail(error, ERROR_INPUT, "%s is a byte, and has no bit %u",
                                        row->doc.name, instruction->bit);
}

bool pico_plc_check(const struct pico_plc_instruction *instruction, struct error *error)
{
    if (instruction->opcode == PICO_PLC_FIN || instruction->opcode == PICO_PLC_END)
        return true;
    return check_operand(instruction->a, instruction, error) &&
           (!pico_plc_is_arithmetic(instruction->opcode) ||
            (check_operand(instruction->b, instruction, error) &&
             check_operand(instruction->c, instruction, error)));
}

struct pico_plc_text pico_plc_statement(const struct pico_plc_instruction *instruction)
{
    struct pico_plc_text statement;
    const char *name = spellings[instruction->opcode][0];
    if (instruction->opcode == PICO_PLC_END)
        snprintf(statement.text, sizeof statement.text, "%s", name);
    else if (instruction->opcode == PICO_PLC_FIN)
        snprintf(statement.text, sizeof statement.text, "%-4s %u,%u", name, instruction->bit,
                 instruction->route);
    else if (pico_plc_is_arithmetic(instruction->opcode))
        snprintf(statement.text, sizeof statement.text, "%-4s %u,%u,%u", name, instruction->a,
                 instruction->b, instruction->c);
    else
        snprintf(statement.text, sizeof statement.text, "%-4s %u.%u", name, instruction->a,
                 instruction->bit);
    return statement;
}

unsigned pico_plc_bit_owner(const struct pico_plc_instruction *instruction)
{
    if (instruction->opcode != PICO_PLC_FIN)
        return instruction->a;
    return instruction->route & PICO_PLC_TO_PB70 ? LVD_NUMBER(mode_bits) : LVD_NUMBER(control);
}

struct pico_plc_text pico_plc_bit_name(const struct pico_plc_instruction *instruction)
{
    struct pico_plc_text name;
    snprintf(name.text, sizeof name.text, "b%u.%u", pico_plc_bit_owner(instruction),
             instruction->bit);
    return name;
}

struct pico_plc_text pico_plc_bit_meaning(const struct pico_plc_instruction *instruction)
{
    struct pico_plc_text meaning = {""};
    unsigned number = pico_plc_bit_owner(instruction);
    bool is_input = number == LVD_NUMBER(inputs);
    if ((is_input || number == LVD_NUMBER(outputs)) && instruction->bit < 8)
        snprintf(meaning.text, sizeof meaning.text, "%s %u", is_input ? "input" : "output",
                 instruction->bit);

    const struct param *row = pico_plc_row(number);
    for (const struct param_field *field = row ? row->doc.fields : NULL; field && field->name;
         field++)
        if (field->shift == instruction->bit && field->width == 1)
            snprintf(meaning.text, sizeof meaning.text, "%s", field->name);
    return meaning;
}

struct operand_text {
    char text[16];
};

static struct operand_text name_operand(unsigned number)
{
    struct operand_text name;
    if (pico_plc_is_constant(number))
        snprintf(name.text, sizeof name.text, "%d", (int)pico_plc_constant(number));
    else if (pico_plc_is_position(number))
        snprintf(name.text, sizeof name.text, "Pr%u:%u", (uint8_t)number, (uint8_t)(number + 1));
    else
        snprintf(name.text, sizeof name.text, "Pr%u", (uint8_t)number);
    return name;
}

struct pico_plc_text pico_plc_formula(const struct pico_plc_instruction *instruction)
{
    struct pico_plc_text formula;
    snprintf(formula.text, sizeof formula.text, "%s = %s %c %s",
             pico_plc_is_constant(instruction->c) ? "flags" : name_operand(instruction->c).text,
             name_operand(instruction->a).text, "+-*/"[instruction->opcode - PICO_PLC_ADD],
             name_operand(instruction->b).text);
    return formula;
}
