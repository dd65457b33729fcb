/* Operands, and the instructions that compute with them.
 *
 * A register that is given by name is checked against the table for width, access and range, since
 * the drive would take such a mistake in silence. One given by address is taken on trust. */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "lang/param_text.h"
#include "lang/rs4345/assembly.h"

struct operand {
    struct phrase phrase;
    enum rs4345_operand kind; /* RS4345_SYSTEM, RS4345_MODBUS, or RS4345_DATA for any constant */
    int64_t value;            /* an index, an address, or the constant */
    enum modbus_space space;
    const struct param *row; /* if it was named */
};

static const struct param_scope any_drive = {&rs4345_family, ANY_MODEL, ANY_MODE};

static bool starts_number(const char *text)
{
    return isdigit((unsigned char)*text) || *text == '-' || *text == '+';
}

bool rs4345_names_register(const char *name)
{
    struct param_ref ref;
    struct error ignored;
    return param_lookup(&any_drive, name, &ref, &ignored);
}

static bool fail_name(struct assembly *assembly, struct phrase phrase, bool may_be_register)
{
    struct nearest nearest = {.wanted = phrase.text};
    for (size_t i = 0; i < assembly->constants.count; i++)
        nearest_offer(&nearest, assembly->constants.items[i].name.text);
    for (size_t i = 0; may_be_register && i < RS4345_SYSTEM_REGISTERS; i++)
        nearest_offer(&nearest, rs4345_system_names[i]);
    for (size_t i = 0; may_be_register && i < rs4345_family.params.count; i++) {
        const struct param_doc *doc = &rs4345_family.params.rows[i].doc;
        nearest_offer(&nearest, doc->name);
        if (doc->aliases && !strchr(doc->aliases, ' '))
            nearest_offer(&nearest, doc->aliases);
    }
    nearest_explain(&nearest, may_be_register ? "register or constant" : "constant",
                    assembly->error);
    return fail_here(assembly, phrase);
}

bool rs4345_read_number(struct assembly *assembly, struct phrase phrase, int64_t min, int64_t max,
                        int64_t *value)
{
    const char *text = phrase.text;
    const struct symbol *constant = rs4345_find_symbol(&assembly->constants, text + (*text == '-'));
    double number;
    if (constant)
        number = (double)(*text == '-' ? -constant->value : constant->value);
    else if (*text == '\0')
        return fail_phrase(assembly, phrase, "expected a number");
    else if (!starts_number(text))
        return fail_name(assembly, phrase, false);
    else if (!parse_number(text, &number, assembly->error))
        return fail_here(assembly, phrase);

    if (number != round(number))
        return fail_phrase(assembly, phrase, "%.80s is not a whole number", text);
    if (number < (double)min || number > (double)max)
        return fail_phrase(assembly, phrase, "%.80s is out of the range %" PRId64 "..%" PRId64,
                           text, min, max);
    *value = (int64_t)number;
    return true;
}

/* ---- Operands ---- */

/* SPACE[ADDRESS] */
static bool read_address(struct assembly *assembly, struct operand *operand)
{
    struct phrase phrase = operand->phrase;
    size_t open = strcspn(phrase.text, "[");
    size_t last = strlen(phrase.text) - 1;
    if (phrase.text[last] != ']')
        return fail_phrase(assembly, phrase, "an address ends with ]");
    phrase.text[open] = phrase.text[last] = '\0';
    struct phrase address = {trim(phrase.text + open + 1), phrase.line,
                             phrase.column + (unsigned)open + 1};

    struct nearest nearest = {.wanted = trim(phrase.text)};
    operand->kind = RS4345_MODBUS;
    for (operand->space = 0; operand->space < MODBUS_SPACES; operand->space++) {
        if (strcasecmp(nearest.wanted, rs4345_space_names[operand->space]) == 0)
            return rs4345_read_number(assembly, address, 0, UINT16_MAX, &operand->value);
        nearest_offer(&nearest, rs4345_space_names[operand->space]);
    }
    nearest_explain(&nearest, "kind of register", assembly->error);
    return fail_here(assembly, phrase);
}

static bool read_register(struct assembly *assembly, struct operand *operand)
{
    struct param_ref ref;
    if (!param_lookup(&any_drive, operand->phrase.text, &ref, assembly->error))
        return fail_name(assembly, operand->phrase, true);
    if (ref.width != 0)
        return fail_phrase(assembly, operand->phrase,
                           "a program takes whole registers; pick this bit out with and");

    size_t index = (ref.param->offset - RS4345_AT(system)) / 2;
    if (index < RS4345_SYSTEM_REGISTERS)
        *operand = (struct operand){operand->phrase, RS4345_SYSTEM, (int64_t)index};
    else
        *operand = (struct operand){operand->phrase, RS4345_MODBUS, ref.param->address,
                                    ref.param->space, ref.param};
    return true;
}

static bool read_operand(struct assembly *assembly, struct phrase phrase, struct operand *operand)
{
    *operand = (struct operand){phrase, RS4345_DATA};
    if (*phrase.text == '\0')
        return fail_phrase(assembly, phrase, "an operand is missing");
    if (strchr(phrase.text, '['))
        return read_address(assembly, operand);
    if (starts_number(phrase.text) || rs4345_find_symbol(&assembly->constants, phrase.text))
        return rs4345_read_number(assembly, phrase, INT32_MIN, UINT32_MAX, &operand->value);
    return read_register(assembly, operand);
}

/* ---- Checks ---- */

static bool is_wide(const struct operand *operand)
{
    return operand->row && param_size(operand->row) == sizeof(uint32_t);
}

static bool check_width(struct assembly *assembly, const struct rs4345_mnemonic *mnemonic,
                        bool wide, const struct operand *operand)
{
    if (wide && operand->kind == RS4345_SYSTEM && operand->value == RS4345_SYSTEM_REGISTERS - 1)
        return fail_phrase(assembly, operand->phrase,
                           "32 bits need this register and the next, and JX is the last");
    if (!operand->row || is_wide(operand) == wide)
        return true;
    return fail_phrase(assembly, operand->phrase, "%s %s 32 bits, so use %s%s",
                       operand->row->doc.name, wide ? "does not have" : "has", wide ? "" : "d",
                       mnemonic->name + wide);
}

static bool check_target(struct assembly *assembly, const struct operand *target)
{
    if (target->kind == RS4345_DATA)
        return fail_phrase(assembly, target->phrase,
                           "the first operand gets the result, so it must be a register, such as "
                           "AX, SPEED or holding[0x500B]");
    if (target->kind == RS4345_MODBUS && target->space != MODBUS_COILS &&
        target->space != MODBUS_HOLDING_REGISTERS)
        return fail_phrase(assembly, target->phrase, "%s is read-only",
                           target->row ? target->row->doc.name : "an input");
    return true;
}

/* What either model would take. */
static void find_range(const struct param *row, int64_t *min, int64_t *max)
{
    *min = INT64_MAX;
    *max = INT64_MIN;
    for (unsigned model = 0; model < rs4345_family.model_count; model++) {
        const struct param *own = rs4345_row_at(model, row->space, (uint16_t)row->address);
        *min = param_min(own) < *min ? param_min(own) : *min;
        *max = param_max(own) > *max ? param_max(own) : *max;
    }
}

static bool check_constant(struct assembly *assembly, struct rs4345_command command,
                           const struct operand *target, const struct operand *constant)
{
    int64_t min = command.wide ? INT32_MIN : INT16_MIN;
    int64_t max = command.wide ? UINT32_MAX : UINT16_MAX;
    int64_t value = constant->value;
    if (command.operation == RS4345_DIV && value == 0)
        return fail_phrase(assembly, constant->phrase, "division by zero");
    if (command.operation == RS4345_SHIFT) {
        min = 0;
        max = UINT16_MAX;
    } else if (command.operation == RS4345_DIV && !command.wide) {
        min = 1; /* 16-bit division has no sign */
    } else if (command.operation == RS4345_MOV && target->row) {
        /* In hexadecimal, a signed register is written as its bit pattern. */
        bool is_pattern = isdigit((unsigned char)*constant->phrase.text) &&
                          strpbrk(constant->phrase.text, "xXhH") && value <= max;
        find_range(target->row, &min, &max);
        if (is_pattern && min < 0)
            value = param_from_bits(target->row, (uint32_t)value);
    }
    return (value >= min && value <= max) ||
           fail_phrase(assembly, constant->phrase,
                       "%" PRId64 " is out of the range %" PRId64 "..%" PRId64, constant->value,
                       min, max);
}

/* ---- Encoding ---- */

/* Whether a command that keeps an operand in `place` can take this one. */
static bool fits(enum rs4345_operand place, const struct operand *operand)
{
    return place == operand->kind ||
           (place == RS4345_SYSTEM_IN_DATA && operand->kind == RS4345_SYSTEM) ||
           (place == RS4345_NEXT_LINE && operand->kind == RS4345_DATA);
}

static void put_operand(enum rs4345_operand place, const struct operand *operand,
                        struct rs4345_instruction *instruction)
{
    if (place == RS4345_SYSTEM)
        instruction->system = (uint8_t)operand->value;
    else if (place != RS4345_NEXT_LINE && place != RS4345_ABSENT)
        instruction->data = (uint16_t)operand->value;
    if (place == RS4345_MODBUS)
        instruction->space = operand->space;
}

static bool encode(struct assembly *assembly, const struct rs4345_mnemonic *mnemonic, bool wide,
                   struct phrase word, const struct operand *target, const struct operand *source)
{
    for (unsigned code = 0; code < RS4345_COMMANDS; code++) {
        const struct rs4345_command *command = &rs4345_commands[code];
        if (command->operation != mnemonic->operation || command->wide != wide ||
            !fits(command->target, target) || !fits(command->source, source))
            continue;
        if (source->kind == RS4345_DATA && !check_constant(assembly, *command, target, source))
            return false;
        struct rs4345_instruction instruction = {.command = (uint8_t)code, .flag = mnemonic->right};
        put_operand(command->target, target, &instruction);
        put_operand(command->source, source, &instruction);
        return rs4345_emit(assembly, word, rs4345_pack(instruction)) &&
               (command->source != RS4345_NEXT_LINE ||
                rs4345_emit(assembly, word,
                            wide ? (uint32_t)source->value : (uint16_t)source->value));
    }
    return fail_phrase(assembly, source->phrase, "the drive has %s only with a constant",
                       mnemonic->name);
}

bool rs4345_compute(struct assembly *assembly, const struct rs4345_mnemonic *mnemonic,
                    struct statement statement)
{
    bool unary = mnemonic->operation == RS4345_NOT;
    struct phrase second;
    if (rs4345_cut_at_comma(&statement.rest, &second) == unary)
        return fail_phrase(assembly, statement.word, "%s takes %s", mnemonic->name,
                           unary ? "one operand" : "two operands with a comma between them");
    struct operand target;
    struct operand source = {.kind = RS4345_ABSENT};
    if (!read_operand(assembly, statement.rest, &target) || !check_target(assembly, &target) ||
        (!unary && !read_operand(assembly, second, &source)))
        return false;
    if (target.kind == RS4345_MODBUS && source.kind == RS4345_MODBUS)
        return fail_phrase(assembly, second,
                           "an instruction can name only one Modbus register; go through AX to JX");

    /* With no system register in play, the 32-bit form cannot overwrite one by surprise. */
    bool wide = mnemonic->wide || (is_wide(&target) && source.kind != RS4345_SYSTEM);
    return check_width(assembly, mnemonic, wide, &target) &&
           check_width(assembly, mnemonic, wide, &source) &&
           encode(assembly, mnemonic, wide, statement.word, &target, &source);
}
