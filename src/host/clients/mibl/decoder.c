/* Shows a MIBL's traffic as names and values. */
#include <inttypes.h>

#include "drives/mibl/params.h"
#include "host/clients/mibl/ops.h"
#include "protocol/mibl_line.h"

struct readers {
    struct mibl_reader requests, replies;
    bool asked; /* a good request awaits its reply; a lone prompt could be anyone's byte */
};

static void describe_fields(const struct param *param, uint32_t value, struct buffer *lines)
{
    const char *separator = " (";
    for (const struct param_field *field = param->doc.fields; field && field->name; field++) {
        uint32_t part = value >> field->shift & ((1U << field->width) - 1);
        if (part == 0)
            continue;
        buffer_format(lines, "%s%s", separator, field->name);
        if (field->width > 1)
            buffer_format(lines, " %" PRIu32, part);
        separator = ", ";
    }
    if (*separator == ',')
        buffer_format(lines, ")");
}

static void describe_value(const struct param *param, uint32_t value, struct buffer *lines)
{
    if (!param) {
        buffer_format(lines, " = 0x%08" PRIX32, value);
        return;
    }
    struct param_ref ref = param_whole(param);
    int64_t counts = param_from_bits(param, value);
    const char *unit = param_ref_unit(&ref);
    const char *meaning = param_meaning(&ref, counts);
    buffer_format(lines, " = %s%s%s", param_format(&ref, counts).text, *unit ? " " : "", unit);
    if (meaning)
        buffer_format(lines, " (%s)", meaning);
    describe_fields(param, value, lines);
}

static void describe(const char *verb, const struct mibl_line *line, struct buffer *lines)
{
    const struct param *param = param_find(&mibl_family.params, MIBL0510, 0, line->reg);
    buffer_format(lines, "%sR%02X%s%s", verb, line->reg, param ? " " : "",
                  param ? param->doc.name : "");
    if (line->kind != MIBL_LINE_READ)
        describe_value(param, line->value, lines);
    buffer_format(lines, "\n");
}

static void feed(void *state, const struct traffic *traffic, struct buffer *lines)
{
    struct readers *readers = state;
    for (size_t i = 0; i < traffic->size; i++) {
        struct mibl_line line = traffic->from_drive
                                    ? mibl_take_reply(&readers->replies, traffic->bytes[i])
                                    : mibl_take_request(&readers->requests, traffic->bytes[i]);
        if (line.kind == MIBL_LINE_PARTIAL)
            continue;
        bool is_request = line.kind == MIBL_LINE_READ || line.kind == MIBL_LINE_WRITE;
        if (is_request)
            describe(line.kind == MIBL_LINE_READ ? "read " : "write ", &line, lines);
        else if (line.kind == MIBL_LINE_VALUE)
            describe("", &line, lines);
        else if (line.kind == MIBL_LINE_PROMPT)
            buffer_format(lines, readers->asked ? "done\n" : "line not understood\n");
        readers->asked = is_request;
    }
}

const struct decoder mibl_decoder = {sizeof(struct readers), feed};
