/* Draws rungs as text. Each row of the grid takes two lines: labels, then wires. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "lang/pico_plc/pico_plc.h"
#include "lang/pico_plc/rungs.h"
#include "lang/pico_plc/words.h"

enum {
    RAIL = 4,            /* left of it is the step's number */
    CELL_WIDTH = 10,     /* from one possible junction to the next */
    SYMBOL_INDENT = 4,   /* of a contact or a coil in its cell */
    LABEL_INDENT = 3,    /* of the name above it */
    COIL_WIDTH = 48,     /* room for the widest calculation */
    ALIGNED_COLUMNS = 5, /* a wider rung does not push the other rungs' coils to the right */
};

struct canvas {
    char *cells;
    size_t width, height;
};

static char *cell_at(const struct canvas *canvas, size_t line, size_t x)
{
    return &canvas->cells[line * canvas->width + x];
}

static void put_text(const struct canvas *canvas, size_t line, size_t x, const char *text)
{
    for (char *cell = cell_at(canvas, line, x); *text != '\0'; text++)
        *cell++ = *text;
}

static size_t edge_of(size_t column)
{
    return RAIL + column * CELL_WIDTH;
}

static size_t wire_line(size_t row)
{
    return 2 * row + 1;
}

static void put_wire(const struct canvas *canvas, size_t row, size_t from_x, size_t to_x)
{
    for (size_t x = from_x; x < to_x; x++) {
        char *cell = cell_at(canvas, wire_line(row), x);
        if (*cell == ' ')
            *cell = '-';
    }
}

/* Joins `row` to row 0. */
static void put_riser(const struct canvas *canvas, size_t row, size_t x)
{
    for (size_t line = wire_line(0); line <= wire_line(row); line++) {
        char *cell = cell_at(canvas, line, x);
        if (line == wire_line(0) || line == wire_line(row))
            *cell = '+';
        else if (*cell != '+')
            *cell = '|';
    }
}

static void put_symbol(const struct canvas *canvas, size_t row, size_t x, const char *symbol,
                       const char *label)
{
    put_text(canvas, wire_line(row), x + SYMBOL_INDENT, symbol);
    put_text(canvas, wire_line(row) - 1, x + LABEL_INDENT, label);
}

static void put_contact(const struct canvas *canvas, const struct rung_part *part)
{
    size_t x = edge_of(part->column);
    if (part->row > 0) {
        put_wire(canvas, part->row, x, edge_of(part->join_column));
        put_riser(canvas, part->row, edge_of(part->join_column));
    }
    if (part->column == 0)
        *cell_at(canvas, wire_line(part->row), RAIL) = '+';
    if (part->kind == RUNG_CARRY)
        put_symbol(canvas, part->row, x, ">>>", "above");
    else
        put_symbol(canvas, part->row, x, part->negated ? "|/|" : "| |",
                   pico_plc_bit_name(&part->instruction).text);
}

static void put_coil(const struct canvas *canvas, const struct rung_part *part, size_t x)
{
    static const char *const symbols[PICO_PLC_OPCODES] = {
        [PICO_PLC_OUT] = "( )", [PICO_PLC_OUTN] = "(/)",     [PICO_PLC_SET] = "(S)",
        [PICO_PLC_RES] = "(R)", [PICO_PLC_FIN] = "( ) fast",
    };
    const struct pico_plc_instruction *instruction = &part->instruction;

    put_wire(canvas, part->row, x, x + SYMBOL_INDENT);
    if (part->row > 0)
        put_riser(canvas, part->row, x);
    if (symbols[instruction->opcode] != NULL) {
        put_symbol(canvas, part->row, x, symbols[instruction->opcode],
                   pico_plc_bit_name(instruction).text);
        return;
    }
    char box[COIL_WIDTH - SYMBOL_INDENT];
    snprintf(box, sizeof box, "[ %.36s ]",
             instruction->opcode == PICO_PLC_END ? "END" : pico_plc_formula(instruction).text);
    put_symbol(canvas, part->row, x, box, "");
}

static void flush(const struct canvas *canvas, struct buffer *drawing)
{
    for (size_t line = 0; line < canvas->height; line++) {
        size_t length = canvas->width;
        while (*cell_at(canvas, line, length - 1) == ' ')
            length--;
        buffer_format(drawing, "%.*s\n", (int)length, cell_at(canvas, line, 0));
    }
}

static void draw_rung(const struct rung *rung, size_t aligned_columns, struct buffer *drawing)
{
    /* The coils' riser keeps clear of a parallel contact's at the last column's edge. */
    size_t columns = rung->columns > aligned_columns ? rung->columns : aligned_columns;
    size_t coil_x = edge_of(columns) + SYMBOL_INDENT;
    struct canvas canvas = {.width = coil_x + COIL_WIDTH, .height = wire_line(rung->rows)};
    canvas.cells = alloc_zeroed(canvas.height, canvas.width);
    memset(canvas.cells, ' ', canvas.height * canvas.width);

    for (size_t line = 0; line < canvas.height; line++)
        *cell_at(&canvas, line, RAIL) = '|';
    char step[16];
    snprintf(step, sizeof step, "%*u +", RAIL - 1, rung->step);
    put_wire(&canvas, 0, RAIL, coil_x);
    put_text(&canvas, wire_line(0), 0, step);

    for (size_t i = 0; i < rung->part_count; i++) {
        if (rung->parts[i].kind == RUNG_COIL)
            put_coil(&canvas, &rung->parts[i], coil_x);
        else
            put_contact(&canvas, &rung->parts[i]);
    }
    flush(&canvas, drawing);
    free(canvas.cells);
}

void pico_plc_draw(const uint8_t *code, size_t size, struct buffer *drawing)
{
    struct rungs rungs = rungs_from_code(code, size);
    size_t columns = 1;
    for (size_t i = 0; i < rungs.count; i++) {
        if (rungs.items[i].columns > columns && rungs.items[i].columns <= ALIGNED_COLUMNS)
            columns = rungs.items[i].columns;
    }
    for (size_t i = 0; i < rungs.count; i++)
        draw_rung(&rungs.items[i], columns, drawing);
    rungs_free(&rungs);
}
