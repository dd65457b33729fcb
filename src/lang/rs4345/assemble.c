/* One pass over the source. Jumps get their labels' lines at the end. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/nearest.h"
#include "base/parse.h"
#include "lang/rs4345/assembly.h"
#include "lang/rs4345/language.h"
#include "protocol/bytes.h"

enum { NAMES_MAX = 4096 };

void rs4345_place_error(struct assembly *assembly, struct phrase phrase)
{
    error_prefix(assembly->error, "%s:%u:%u", assembly->file_name, phrase.line, phrase.column);
}

/* ---- Phrases ---- */

/* What follows the first `size` bytes and any spaces. Columns count characters. */
static struct phrase after(struct phrase phrase, size_t size)
{
    size += strspn(phrase.text + size, " ");
    for (; size > 0; size--)
        phrase.column += !utf8_is_tail(*phrase.text++);
    return phrase;
}

/* Names may have accents. */
static size_t name_size(const char *text)
{
    size_t size = 0;
    while (isalnum((unsigned char)text[size]) || text[size] == '_' || text[size] & 0x80)
        size++;
    return isdigit((unsigned char)*text) ? 0 : size;
}

bool rs4345_cut_at_comma(struct phrase *phrase, struct phrase *rest)
{
    char *comma = strchr(phrase->text, ',');
    if (!comma)
        return false;
    *rest = after(*phrase, (size_t)(comma - phrase->text) + 1);
    *comma = '\0';
    trim(phrase->text);
    return true;
}

/* Cuts off the comment, and leaves one kind of space. */
static void clean(char *line)
{
    static const char no_break_space[] = "\u00A0";
    char *kept = line;
    for (const char *at = line; *at && *at != ';' && *at != '#' && !after_prefix(at, "//"); at++) {
        bool no_break = after_prefix(at, no_break_space) != NULL;
        *kept++ = no_break || isspace((unsigned char)*at) ? ' ' : *at;
        at += no_break;
    }
    *kept = '\0';
    trim(line);
}

/* ---- Symbols ---- */

const struct symbol *rs4345_find_symbol(const struct symbols *symbols, const char *name)
{
    for (size_t i = 0; i < symbols->count; i++)
        if (strcasecmp(symbols->items[i].name.text, name) == 0)
            return &symbols->items[i];
    return NULL;
}

static void add_symbol(struct symbols *symbols, struct phrase name, int64_t value)
{
    *APPEND(symbols->items, symbols->count) = (struct symbol){name, value};
}

static bool define(struct assembly *assembly, struct symbols *symbols, struct phrase name,
                   int64_t value)
{
    const struct symbol *first = rs4345_find_symbol(symbols, name.text);
    if (first)
        return fail_phrase(assembly, name, "'%.80s' is already defined on line %u", name.text,
                           first->name.line);
    if (symbols->count == NAMES_MAX)
        return fail_phrase(assembly, name, "more than %d names", NAMES_MAX);
    add_symbol(symbols, name, value);
    return true;
}

static bool define_constant(struct assembly *assembly, struct phrase name, struct phrase text)
{
    if (rs4345_names_register(name.text))
        return fail_phrase(assembly, name,
                           "%s is a register, so it cannot name a constant; mov writes to it",
                           name.text);
    int64_t value;
    return rs4345_read_number(assembly, text, INT32_MIN, UINT32_MAX, &value) &&
           define(assembly, &assembly->constants, name, value);
}

/* ---- Instructions ---- */

bool rs4345_emit(struct assembly *assembly, struct phrase word, uint32_t line)
{
    if (assembly->count == RS4345_LINES)
        return fail_phrase(assembly, word, "the program is longer than the drive's %d lines",
                           RS4345_LINES);
    assembly->lines[assembly->count++] = line;
    return true;
}

/* An instruction of control has only one form. */
static uint8_t code_of(const struct rs4345_mnemonic *mnemonic)
{
    uint8_t code = 0;
    while (rs4345_commands[code].operation != mnemonic->operation ||
           rs4345_commands[code].wide != mnemonic->wide)
        code++;
    return code;
}

static void add_to_data(struct assembly *assembly, int64_t line, int64_t data)
{
    assembly->lines[line] |= rs4345_pack((struct rs4345_instruction){.data = (uint16_t)data});
}

/* A label, a line's number, or for a jump a distance with its sign. */
static bool read_destination(struct assembly *assembly, struct phrase phrase, bool is_jump,
                             struct rs4345_instruction *instruction)
{
    if (*phrase.text != '\0' && phrase.text[name_size(phrase.text)] == '\0') {
        add_symbol(&assembly->jumps, phrase, assembly->count);
        return true;
    }
    bool relative = *phrase.text == '+' || *phrase.text == '-';
    if (*phrase.text == '\0' || (relative && !is_jump))
        return fail_phrase(assembly, phrase, "expected a label or the number of a line");
    int64_t origin = relative ? assembly->count : 0;
    int64_t data;
    if (!rs4345_read_number(assembly, phrase, -origin, RS4345_LINES - 1 - origin, &data))
        return false;
    instruction->flag = relative;
    instruction->data = (uint16_t)data;
    return true;
}

/* Milliseconds, unless it has a unit. */
static bool read_delay(struct assembly *assembly, struct phrase phrase, uint16_t *delay_ms)
{
    struct error ignored;
    double bare;
    int64_t ms;
    if (!isdigit((unsigned char)*phrase.text) || parse_number(phrase.text, &bare, &ignored)) {
        if (!rs4345_read_number(assembly, phrase, 0, UINT16_MAX, &ms))
            return false;
    } else {
        uint64_t us;
        if (!parse_duration(phrase.text, &us, assembly->error))
            return fail_here(assembly, phrase);
        ms = (int64_t)(us / 1000);
        if (us % 1000 != 0 || ms > UINT16_MAX)
            return fail_phrase(assembly, phrase, "a delay is whole milliseconds, up to %d",
                               UINT16_MAX);
    }
    *delay_ms = (uint16_t)ms;
    return true;
}

/* "for ROUNDS" runs to its `next`, and "for ROUNDS, LINES" has none. */
static bool read_loop(struct assembly *assembly, struct statement statement, uint16_t *data)
{
    struct phrase length;
    int64_t rounds;
    int64_t lines = 0;
    bool has_length = rs4345_cut_at_comma(&statement.rest, &length);
    if (!rs4345_read_number(assembly, statement.rest, 0, UINT8_MAX, &rounds) ||
        (has_length && !rs4345_read_number(assembly, length, 0, UINT8_MAX, &lines)))
        return false;
    if (!has_length)
        add_symbol(&assembly->loops, statement.word, assembly->count);
    *data = (uint16_t)(lines << 8 | rounds);
    return true;
}

static bool expect_nothing(struct assembly *assembly, struct statement statement)
{
    return *statement.rest.text == '\0' ||
           fail_phrase(assembly, statement.rest, "%s takes no operand", statement.word.text);
}

static bool close_loop(struct assembly *assembly, struct phrase word)
{
    if (assembly->loops.count == 0)
        return fail_phrase(assembly, word, "this next has no for");
    struct symbol loop = assembly->loops.items[--assembly->loops.count];
    int64_t lines = assembly->count - loop.value - 1;
    if (lines > UINT8_MAX)
        return fail_phrase(assembly, loop.name,
                           "this loop has %d lines, and the most is %d; call a subroutine from it",
                           (int)lines, UINT8_MAX);
    add_to_data(assembly, loop.value, lines << 8);
    return true;
}

static bool control(struct assembly *assembly, const struct rs4345_mnemonic *mnemonic,
                    struct statement statement)
{
    enum rs4345_operation operation = mnemonic->operation;
    struct rs4345_instruction instruction = {.command = code_of(mnemonic)};
    bool ok;
    if (rs4345_is_jump(operation) || operation == RS4345_CALL)
        ok = read_destination(assembly, statement.rest, operation != RS4345_CALL, &instruction);
    else if (operation == RS4345_DELAY)
        ok = read_delay(assembly, statement.rest, &instruction.data);
    else if (operation == RS4345_FOR)
        ok = read_loop(assembly, statement, &instruction.data);
    else
        ok = expect_nothing(assembly, statement);
    return ok && rs4345_emit(assembly, statement.word, rs4345_pack(instruction));
}

static bool assemble_statement(struct assembly *assembly, struct statement statement)
{
    const char *word = statement.word.text;
    if (strcasecmp(word, "next") == 0)
        return expect_nothing(assembly, statement) && close_loop(assembly, statement.word);
    if (strcasecmp(word, ".word") == 0) {
        int64_t line;
        return rs4345_read_number(assembly, statement.rest, INT32_MIN, UINT32_MAX, &line) &&
               rs4345_emit(assembly, statement.word, (uint32_t)line);
    }
    for (const struct rs4345_mnemonic *mnemonic = rs4345_mnemonics; mnemonic->name; mnemonic++)
        if (strcasecmp(word, mnemonic->name) == 0)
            return mnemonic->operation >= RS4345_MOV ? rs4345_compute(assembly, mnemonic, statement)
                                                     : control(assembly, mnemonic, statement);

    struct nearest nearest = {.wanted = word};
    for (const struct rs4345_mnemonic *mnemonic = rs4345_mnemonics; mnemonic->name; mnemonic++)
        nearest_offer(&nearest, mnemonic->name);
    nearest_offer(&nearest, "next");
    nearest_offer(&nearest, ".word");
    nearest_explain(&nearest, "instruction", assembly->error);
    return fail_here(assembly, statement.word);
}

/* ---- Lines ---- */

static bool assemble_line(struct assembly *assembly, struct phrase line)
{
    for (size_t size; (size = name_size(line.text)) > 0;) {
        struct phrase name = line;
        struct phrase mark = after(line, size);
        bool is_constant = *mark.text == '=';
        if (!is_constant && *mark.text != ':')
            break;
        line = after(mark, 1);
        name.text[size] = '\0';
        if (is_constant)
            return define_constant(assembly, name, line);
        if (!define(assembly, &assembly->labels, name, assembly->count))
            return false;
    }
    size_t size = strcspn(line.text, " ");
    struct statement statement = {line, after(line, size)};
    line.text[size] = '\0';
    return size == 0 || assemble_statement(assembly, statement);
}

static bool resolve_jump(struct assembly *assembly, const struct symbol *jump)
{
    const struct symbol *label = rs4345_find_symbol(&assembly->labels, jump->name.text);
    if (!label) {
        struct nearest nearest = {.wanted = jump->name.text};
        for (size_t i = 0; i < assembly->labels.count; i++)
            nearest_offer(&nearest, assembly->labels.items[i].name.text);
        nearest_explain(&nearest, "label", assembly->error);
        return fail_here(assembly, jump->name);
    }
    if (label->value == RS4345_LINES)
        return fail_phrase(assembly, jump->name, "this label lies beyond the drive's last line");
    add_to_data(assembly, jump->value, label->value);
    return true;
}

static bool assemble_text(struct assembly *assembly, char *text)
{
    unsigned number = 1;
    for (char *line; (line = split(&text, '\n')); number++) {
        clean(line);
        if (!assemble_line(assembly, after((struct phrase){line, number, 1}, 0)))
            return false;
    }
    if (assembly->loops.count > 0)
        return fail_phrase(assembly, assembly->loops.items[0].name, "this for has no next");
    for (size_t i = 0; i < assembly->jumps.count; i++)
        if (!resolve_jump(assembly, &assembly->jumps.items[i]))
            return false;
    return true;
}

bool rs4345_assemble(const char *name, const char *source, struct buffer *code, struct error *error)
{
    struct assembly assembly = {.file_name = name, .error = error};
    char *text = alloc_text(source);
    bool ok = assemble_text(&assembly, text);
    for (unsigned i = 0; ok && i < assembly.count; i++) {
        uint8_t bytes[RS4345_LINE_SIZE];
        put_le(bytes, sizeof bytes, assembly.lines[i]);
        buffer_append(code, bytes, sizeof bytes);
    }
    free(assembly.labels.items);
    free(assembly.constants.items);
    free(assembly.jumps.items);
    free(assembly.loops.items);
    free(text);
    return ok;
}
