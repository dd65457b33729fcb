#include "lang/pico_plc/rungs.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "drives/lvd/params.h"

static bool is_load(unsigned opcode)
{
    return opcode == PICO_PLC_LD || opcode == PICO_PLC_LDN;
}

static bool is_parallel(unsigned opcode)
{
    return opcode == PICO_PLC_OR || opcode == PICO_PLC_ORN;
}

static bool is_contact(unsigned opcode)
{
    return is_load(opcode) || is_parallel(opcode) || opcode == PICO_PLC_AND ||
           opcode == PICO_PLC_ANDN;
}

static bool ends_in_coil(const struct rung *rung)
{
    return rung->part_count > 0 && rung->parts[rung->part_count - 1].kind == RUNG_COIL;
}

static void add_contact(struct rung *rung, enum rung_part_kind kind,
                        struct pico_plc_instruction instruction)
{
    unsigned opcode = instruction.opcode;
    struct rung_part part = {
        .kind = kind,
        .instruction = instruction,
        .negated = opcode == PICO_PLC_LDN || opcode == PICO_PLC_ANDN || opcode == PICO_PLC_ORN,
    };
    if (is_parallel(opcode)) {
        part.row = rung->rows++;
        part.join_column = rung->columns;
    } else {
        part.column = rung->columns++;
    }
    *APPEND(rung->parts, rung->part_count) = part;
}

static void add_coil(struct rung *rung, struct pico_plc_instruction instruction)
{
    unsigned row = ends_in_coil(rung) ? rung->parts[rung->part_count - 1].row + 1 : 0;
    if (row >= rung->rows)
        rung->rows = row + 1;
    *APPEND(rung->parts, rung->part_count) = (struct rung_part){
        .kind = RUNG_COIL, .instruction = instruction, .row = row, .column = rung->columns};
}

static struct rung *add_rung(struct rungs *rungs, unsigned step)
{
    struct rung *rung = APPEND(rungs->items, rungs->count);
    *rung = (struct rung){.step = step, .rows = 1};
    return rung;
}

static void add_fast_input(struct rungs *rungs, unsigned step, struct pico_plc_instruction fin)
{
    struct pico_plc_instruction input = {
        .opcode = fin.route & PICO_PLC_INVERTED ? PICO_PLC_LDN : PICO_PLC_LD,
        .a = LVD_NUMBER(inputs),
        .bit = (uint8_t)(step + 1),
    };
    struct rung *rung = add_rung(rungs, step);
    rung->fast = true;
    add_contact(rung, RUNG_CONTACT, input);
    add_coil(rung, fin);
}

static void add_instruction(struct rungs *rungs, unsigned step,
                            struct pico_plc_instruction instruction)
{
    struct rung *rung = rungs->count > 0 ? &rungs->items[rungs->count - 1] : NULL;
    bool opening = rung == NULL || rung->fast;
    if (instruction.opcode == PICO_PLC_FIN) {
        /* Anywhere else the drive skips it. */
        if (opening && step == rungs->count && step < PICO_PLC_FAST_INPUTS)
            add_fast_input(rungs, step, instruction);
        return;
    }

    /* A contact after a coil needs a new rung, or a parallel one would seem to feed that coil. */
    bool contact = is_contact(instruction.opcode);
    if (is_load(instruction.opcode) || instruction.opcode == PICO_PLC_END) {
        rung = add_rung(rungs, step);
    } else if (opening || (contact && ends_in_coil(rung))) {
        rung = add_rung(rungs, step);
        add_contact(rung, RUNG_CARRY, (struct pico_plc_instruction){0});
    }
    if (contact)
        add_contact(rung, RUNG_CONTACT, instruction);
    else
        add_coil(rung, instruction);
}

struct rungs rungs_from_code(const uint8_t *code, size_t size)
{
    struct rungs rungs = {0};
    struct pico_plc_instruction instruction = {0};
    for (size_t at = 0; at < size && instruction.opcode != PICO_PLC_END;) {
        size_t length = pico_plc_decode(code + at, size - at, &instruction);
        if (length == 0)
            break;
        add_instruction(&rungs, (unsigned)(at / PICO_PLC_STEP_SIZE), instruction);
        at += length;
    }
    return rungs;
}

void rungs_free(struct rungs *rungs)
{
    for (size_t i = 0; i < rungs->count; i++)
        free(rungs->items[i].parts);
    free(rungs->items);
    *rungs = (struct rungs){0};
}

static bool trace_contact(struct rung_part *part, const uint16_t *words, bool stack)
{
    const struct pico_plc_instruction *instruction = &part->instruction;
    uint32_t word = pico_plc_is_constant(instruction->a)
                        ? (uint32_t)pico_plc_constant(instruction->a)
                        : words[instruction->a];
    part->conducts = (word >> instruction->bit & 1) != part->negated;
    if (is_load(instruction->opcode))
        return part->conducts;
    return is_parallel(instruction->opcode) ? stack || part->conducts : stack && part->conducts;
}

void rungs_trace(struct rungs *rungs, const uint16_t words[static UINT8_MAX + 1])
{
    bool stack = false;
    for (size_t index = 0; index < rungs->count; index++) {
        struct rung *rung = &rungs->items[index];
        if (rung->columns == 0)
            stack = true; /* END hangs on the rail */
        for (size_t i = 0; i < rung->part_count; i++) {
            struct rung_part *part = &rung->parts[i];
            if (part->kind == RUNG_CONTACT)
                stack = trace_contact(part, words, stack);
            else
                part->conducts = stack;
            part->powered = stack;
        }
        if (rung->fast)
            stack = false;
    }
}
