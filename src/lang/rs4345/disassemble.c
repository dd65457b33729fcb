/* Each instruction is listed in the most readable form that assembles to its own words: with
 * names, else with addresses, else as plain words. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lang/rs4345/language.h"
#include "lang/rs4345/words.h"
#include "protocol/bytes.h"

enum { TEXT_SIZE = 96, COMMENT_COLUMN = 44, INDENT = 4, INDENTS_MAX = 8, NOWHERE = -1 };

/* One instruction. A line with no valid command counts as one too, with a NULL `command`. */
struct decoded {
    unsigned line, lines;
    struct rs4345_instruction instruction;
    const struct rs4345_command *command;
    uint32_t constant;
};

struct listing {
    const uint8_t *code;
    unsigned count;
    bool starts[RS4345_LINES + 1], labelled[RS4345_LINES + 1];
    unsigned loop_ends[RS4345_LINES], depth;
};

struct text {
    char text[TEXT_SIZE];
};

static uint32_t word_at(const uint8_t *code, unsigned line)
{
    return get_le(code + line * RS4345_LINE_SIZE, RS4345_LINE_SIZE);
}

static struct decoded decode(const uint8_t *code, unsigned count, unsigned line)
{
    struct decoded decoded = {line, 1, rs4345_unpack(word_at(code, line))};
    if (decoded.instruction.command >= RS4345_COMMANDS)
        return decoded;
    const struct rs4345_command *command = &rs4345_commands[decoded.instruction.command];
    if (line + rs4345_command_lines(command) > count)
        return decoded;
    decoded.command = command;
    decoded.lines = rs4345_command_lines(command);
    decoded.constant = decoded.lines > 1 ? word_at(code, line + 1) : decoded.instruction.data;
    return decoded;
}

static bool does(const struct decoded *decoded, enum rs4345_operation operation)
{
    return decoded->command && decoded->command->operation == operation;
}

static bool jumps(const struct decoded *decoded)
{
    return decoded->command && rs4345_is_jump(decoded->command->operation);
}

/* Where a jump or a call goes, or where a loop ends. */
static int destination(const struct decoded *decoded)
{
    uint16_t data = decoded->instruction.data;
    if (does(decoded, RS4345_FOR))
        return (int)decoded->line + 1 + (data >> 8);
    if (jumps(decoded) && decoded->instruction.flag)
        return (int)decoded->line + (int16_t)data;
    return jumps(decoded) || does(decoded, RS4345_CALL) ? data : NOWHERE;
}

size_t rs4345_program_size(const uint8_t *memory, size_t size)
{
    int count = (int)(size / RS4345_LINE_SIZE);
    int used = (int)(rs4345_used_size(memory, size) / RS4345_LINE_SIZE);
    int reached = used;
    for (int line = 0; line < used;) {
        struct decoded decoded = decode(memory, (unsigned)count, (unsigned)line);
        line += (int)decoded.lines;
        bool goes_on = !does(&decoded, RS4345_JUMP) && !does(&decoded, RS4345_RETURN) &&
                       !does(&decoded, RS4345_END_FULL);
        int furthest = line - !goes_on;
        if (destination(&decoded) > furthest && destination(&decoded) < count)
            furthest = destination(&decoded);
        reached = furthest >= reached ? furthest + 1 : reached;
    }
    return (size_t)(reached < count ? reached : count) * RS4345_LINE_SIZE;
}

/* ---- One instruction as text ---- */

static const char *mnemonic_of(const struct decoded *decoded)
{
    const struct rs4345_command *command = decoded->command;
    bool right = command->operation == RS4345_SHIFT && decoded->instruction.flag;
    const struct rs4345_mnemonic *mnemonic = rs4345_mnemonics;
    while (mnemonic->operation != command->operation || mnemonic->wide != command->wide ||
           mnemonic->right != right)
        mnemonic++;
    return mnemonic->name;
}

static const struct param *row_of(const struct decoded *decoded)
{
    const struct rs4345_command *command = decoded->command;
    if (command->target != RS4345_MODBUS && command->source != RS4345_MODBUS)
        return NULL;
    return param_find(&rs4345_family.params, RS434544, decoded->instruction.space,
                      decoded->instruction.data);
}

static struct text show_constant(const struct decoded *decoded)
{
    const struct param *row = row_of(decoded);
    bool is_mask = does(decoded, RS4345_AND) || does(decoded, RS4345_OR) ||
                   does(decoded, RS4345_XOR) || (row && (row->flags & PARAM_HEX));
    int64_t value =
        decoded->command->wide ? (int32_t)decoded->constant : (int64_t)decoded->constant;
    if (row && row->type == PARAM_I16 && does(decoded, RS4345_MOV))
        value = (int16_t)value;
    struct text shown;
    if (is_mask)
        snprintf(shown.text, sizeof shown.text, "0x%04" PRIX32, decoded->constant);
    else
        snprintf(shown.text, sizeof shown.text, "%" PRId64, value);
    return shown;
}

/* An operand that the drive lacks shows as nothing, which does not assemble. */
static struct text show_operand(const struct decoded *decoded, enum rs4345_operand place,
                                bool by_name)
{
    const struct rs4345_instruction *instruction = &decoded->instruction;
    const struct param *row = by_name ? row_of(decoded) : NULL;
    unsigned index = place == RS4345_SYSTEM ? instruction->system : instruction->data;
    struct text shown = {""};
    if (place == RS4345_DATA || place == RS4345_NEXT_LINE)
        shown = show_constant(decoded);
    else if (place != RS4345_MODBUS && index < RS4345_SYSTEM_REGISTERS)
        snprintf(shown.text, sizeof shown.text, "%s", rs4345_system_names[index]);
    else if (place == RS4345_MODBUS && row)
        snprintf(shown.text, sizeof shown.text, "%s", row->doc.name);
    else if (place == RS4345_MODBUS && instruction->space < MODBUS_SPACES)
        snprintf(shown.text, sizeof shown.text, "%s[0x%04X]",
                 rs4345_space_names[instruction->space], instruction->data);
    return shown;
}

/* It stands alone: no labels, and no `next`. */
static void show(const struct decoded *decoded, bool by_name, struct buffer *text)
{
    const struct rs4345_command *command = decoded->command;
    uint16_t data = decoded->instruction.data;
    buffer_format(text, "%s", mnemonic_of(decoded));
    if (command->target != RS4345_ABSENT)
        buffer_format(text, " %s", show_operand(decoded, command->target, by_name).text);
    if (command->source != RS4345_ABSENT)
        buffer_format(text, ", %s", show_operand(decoded, command->source, by_name).text);

    if (jumps(decoded) && decoded->instruction.flag)
        buffer_format(text, " %+d", (int16_t)data);
    else if (jumps(decoded) || does(decoded, RS4345_CALL) || does(decoded, RS4345_DELAY))
        buffer_format(text, " %u", data);
    else if (does(decoded, RS4345_FOR))
        buffer_format(text, " %u, %u", data & 0xFFU, (unsigned)data >> 8);
}

static bool builds_back(const struct listing *listing, const struct decoded *decoded,
                        const char *text)
{
    /* The assembler checks a distance from the jump's own line, and here that would be 0. */
    if (jumps(decoded) && decoded->instruction.flag)
        return decoded->instruction.system == 0 && decoded->instruction.space == 0 &&
               destination(decoded) >= 0 && destination(decoded) < RS4345_LINES;

    struct buffer code = {0};
    struct error ignored;
    bool same = rs4345_assemble("", text, &code, &ignored) &&
                code.size == decoded->lines * RS4345_LINE_SIZE &&
                memcmp(code.data, listing->code + decoded->line * RS4345_LINE_SIZE, code.size) == 0;
    buffer_free(&code);
    return same;
}

static bool show_exactly(const struct listing *listing, const struct decoded *decoded,
                         struct buffer *text)
{
    for (int by_name = 1; decoded->command && by_name >= 0; by_name--) {
        show(decoded, by_name, text);
        if (builds_back(listing, decoded, text->data))
            return true;
        buffer_consume(text, text->size);
    }
    return false;
}

/* ---- The listing ---- */

static bool is_boundary(const struct listing *listing, int line)
{
    return line >= 0 && line <= (int)listing->count && listing->starts[line];
}

static bool goes_to_label(const struct listing *listing, const struct decoded *decoded)
{
    return !does(decoded, RS4345_FOR) && !decoded->instruction.flag &&
           destination(decoded) < RS4345_LINES && is_boundary(listing, destination(decoded));
}

static bool opens_block(const struct listing *listing, const struct decoded *decoded)
{
    int end = destination(decoded);
    return does(decoded, RS4345_FOR) && is_boundary(listing, end) &&
           (listing->depth == 0 || end <= (int)listing->loop_ends[listing->depth - 1]);
}

static int indent_of(const struct listing *listing)
{
    return INDENT * (1 + (int)(listing->depth < INDENTS_MAX ? listing->depth : INDENTS_MAX));
}

static void put_line(const struct listing *listing, const char *text, unsigned line,
                     struct buffer *source)
{
    int indent = indent_of(listing);
    buffer_format(source, "%*s%-*s ; %u\n", indent, "", COMMENT_COLUMN - indent, text, line);
}

static void list_instruction(struct listing *listing, const struct decoded *decoded,
                             struct buffer *source)
{
    struct buffer text = {0};
    struct text other;
    if (!show_exactly(listing, decoded, &text)) {
        for (unsigned line = decoded->line; line < decoded->line + decoded->lines; line++) {
            snprintf(other.text, sizeof other.text, ".word 0x%08" PRIX32,
                     word_at(listing->code, line));
            put_line(listing, other.text, line, source);
        }
    } else if (goes_to_label(listing, decoded)) {
        snprintf(other.text, sizeof other.text, "%s line_%d", mnemonic_of(decoded),
                 destination(decoded));
        put_line(listing, other.text, decoded->line, source);
    } else if (opens_block(listing, decoded)) {
        snprintf(other.text, sizeof other.text, "for %u", decoded->instruction.data & 0xFFU);
        put_line(listing, other.text, decoded->line, source);
        listing->loop_ends[listing->depth++] = (unsigned)destination(decoded);
    } else {
        put_line(listing, text.data, decoded->line, source);
    }
    buffer_free(&text);
}

static void list_boundary(struct listing *listing, unsigned line, struct buffer *source)
{
    while (listing->depth > 0 && listing->loop_ends[listing->depth - 1] == line) {
        listing->depth--;
        buffer_format(source, "%*snext\n", indent_of(listing), "");
    }
    if (listing->labelled[line])
        buffer_format(source, "line_%u:\n", line);
}

void rs4345_disassemble(const uint8_t *code, size_t size, struct buffer *source)
{
    unsigned count = size < RS4345_CODE_SIZE ? (unsigned)size / RS4345_LINE_SIZE : RS4345_LINES;
    struct listing listing = {.code = code, .count = count};
    for (unsigned line = 0; line < count; line += decode(code, count, line).lines)
        listing.starts[line] = true;
    listing.starts[count] = true;

    for (unsigned line = 0; line < count; line++) {
        struct decoded decoded = decode(code, count, line);
        if (listing.starts[line] && goes_to_label(&listing, &decoded))
            listing.labelled[destination(&decoded)] = true;
    }
    for (unsigned line = 0; line < count;) {
        struct decoded decoded = decode(code, count, line);
        list_boundary(&listing, line, source);
        list_instruction(&listing, &decoded, source);
        line += decoded.lines;
    }
    list_boundary(&listing, count, source);
}
