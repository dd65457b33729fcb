#include "protocol/mibl_line.h"

#include "protocol/hex_text.h"

enum { REG_DIGITS = 2, VALUE_DIGITS = 8, PAIR_DIGITS = REG_DIGITS + VALUE_DIGITS };

static void keep(struct mibl_reader *reader, uint8_t byte)
{
    if (reader->size < sizeof reader->text)
        reader->text[reader->size++] = byte;
    else
        reader->spoiled = true;
}

/* A line of `kind` from the digits of a register and, if there are more, of a value. */
static struct mibl_line decode(enum mibl_line_kind kind, const uint8_t *digits, size_t count)
{
    struct mibl_line line = {.kind = kind};
    for (size_t i = 0; i < count; i++) {
        int nibble = hex_value(digits[i]);
        if (nibble < 0 || digits[i] >= 'a')
            return (struct mibl_line){.kind = MIBL_LINE_MALFORMED};
        if (i < REG_DIGITS)
            line.reg = (uint8_t)(line.reg << 4 | nibble);
        else
            line.value = line.value << 4 | (uint32_t)nibble;
    }
    return line;
}

struct mibl_line mibl_take_request(struct mibl_reader *reader, uint8_t byte)
{
    if (byte != '\r') {
        if (byte != '\n' || !reader->after_return)
            keep(reader, byte);
        reader->after_return = false;
        return (struct mibl_line){.kind = MIBL_LINE_PARTIAL};
    }
    struct mibl_reader whole = *reader;
    *reader = (struct mibl_reader){.after_return = true};
    if (!whole.spoiled && whole.text[0] == 'R' && whole.size == 1 + REG_DIGITS)
        return decode(MIBL_LINE_READ, whole.text + 1, REG_DIGITS);
    if (!whole.spoiled && whole.text[0] == 'W' && whole.size == 1 + PAIR_DIGITS)
        return decode(MIBL_LINE_WRITE, whole.text + 1, PAIR_DIGITS);
    return (struct mibl_line){.kind = MIBL_LINE_MALFORMED};
}

struct mibl_line mibl_take_reply(struct mibl_reader *reader, uint8_t byte)
{
    if (byte != MIBL_PROMPT) {
        if (byte != ' ' && byte != '\t' && byte != '\r' && byte != '\n')
            keep(reader, byte);
        return (struct mibl_line){.kind = MIBL_LINE_PARTIAL};
    }
    struct mibl_reader whole = *reader;
    *reader = (struct mibl_reader){0};
    if (whole.size == PAIR_DIGITS)
        return decode(MIBL_LINE_VALUE, whole.text, PAIR_DIGITS);
    return (struct mibl_line){.kind = whole.size == 0 ? MIBL_LINE_PROMPT : MIBL_LINE_MALFORMED};
}

size_t mibl_encode(const struct mibl_line *line, uint8_t *bytes)
{
    bool is_request = line->kind == MIBL_LINE_READ || line->kind == MIBL_LINE_WRITE;
    size_t size = 0;
    if (is_request)
        bytes[size++] = line->kind == MIBL_LINE_READ ? 'R' : 'W';
    if (is_request || line->kind == MIBL_LINE_VALUE) {
        hex_put(bytes + size, REG_DIGITS, line->reg);
        size += REG_DIGITS;
    } else {
        bytes[size++] = ' ';
    }
    if (line->kind == MIBL_LINE_WRITE || line->kind == MIBL_LINE_VALUE) {
        hex_put(bytes + size, VALUE_DIGITS, line->value);
        size += VALUE_DIGITS;
    }
    bytes[size++] = '\r';
    if (!is_request) {
        bytes[size++] = '\n';
        bytes[size++] = MIBL_PROMPT;
    }
    return size;
}
