/* Shows a MIBL's traffic as names and values. */
#include <inttypes.h>

#include "drives/mibl/params.h"
#include "host/clients/mibl/ops.h"
#include "host/describe.h"
#include "protocol/mibl_line.h"

struct readers {
    struct mibl_reader requests, replies;
    bool asked; /* a good request awaits its reply; a lone prompt could be anyone's byte */
};

static void describe(const char *verb, const struct mibl_line *line, struct buffer *lines)
{
    const struct param *param = param_find(&mibl_family.params, MIBL0510, 0, line->reg);
    buffer_format(lines, "%sR%02X%s%s", verb, line->reg, param ? " " : "",
                  param ? param->doc.name : "");
    if (line->kind != MIBL_LINE_READ && param)
        describe_counts(param, param_from_bits(param, line->value), lines);
    else if (line->kind != MIBL_LINE_READ)
        buffer_format(lines, " = 0x%08" PRIX32, line->value);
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
