#include "drives/lvd/plc.h"

#include <string.h>

#include "drives/lvd/registers.h"

enum { TIMERS = 2, WORD_BITS = 16 };

static bool read_bit(const struct lvd_plc_port *port, const struct pico_plc_instruction *step)
{
    uint32_t word = pico_plc_is_constant(step->a) ? (uint32_t)pico_plc_constant(step->a)
                                                  : port->read(port->context, step->a, false);
    return (word >> step->bit & 1) != 0;
}

static void write_bit(const struct lvd_plc_port *port, const struct pico_plc_instruction *step,
                      bool value)
{
    uint32_t mask = 1U << step->bit;
    if (!pico_plc_is_constant(step->a))
        port->write(port->context, step->a, mask, value ? mask : 0);
}

static bool is_byte(const struct lvd_plc_port *port, uint8_t number)
{
    return !pico_plc_is_constant(number) && port->is_byte(port->context, number);
}

static int32_t read_number(const struct lvd_plc_port *port, uint8_t number, bool all_wide)
{
    if (pico_plc_is_constant(number))
        return pico_plc_constant(number);
    if (all_wide || pico_plc_is_position(number))
        return (int32_t)port->read(port->context, number, true);
    return (int16_t)port->read(port->context, number, false);
}

/* Results wrap, so the arithmetic is unsigned. `b` is not 0 in a division. */
static uint32_t compute(unsigned opcode, int32_t a, int32_t b)
{
    switch (opcode) {
    case PICO_PLC_ADD:
        return (uint32_t)a + (uint32_t)b;
    case PICO_PLC_SUB:
        return (uint32_t)a - (uint32_t)b;
    case PICO_PLC_MUL:
        return (uint32_t)a * (uint32_t)b;
    default:
        return b == -1 ? 0U - (uint32_t)a : (uint32_t)(a / b);
    }
}

static void calculate(const struct lvd_plc_port *port, const struct pico_plc_instruction *step)
{
    bool all_wide =
        (port->read(port->context, LVD_NUMBER(functions), false) & LVD_DOUBLE_WORD) != 0;
    if (all_wide)
        port->write(port->context, LVD_NUMBER(functions), LVD_DOUBLE_WORD, 0);
    if (is_byte(port, step->a) || is_byte(port, step->b) || is_byte(port, step->c))
        return;

    int32_t a = read_number(port, step->a, all_wide);
    int32_t b = read_number(port, step->b, all_wide);
    bool divides = step->opcode == PICO_PLC_DIV;
    if (divides && b == 0)
        return;

    /* A constant takes the result only to set the flags, and is a double word, so comparing two
     * words cannot overflow. A quotient is always a word: its remainder has the high half. */
    bool wide = all_wide || pico_plc_is_position(step->c) || pico_plc_is_constant(step->c);
    uint32_t bits = compute(step->opcode, a, b);
    int32_t result = wide && !divides ? (int32_t)bits : (int16_t)bits;
    if (divides)
        bits = (bits & UINT16_MAX) | ((uint32_t)a - bits * (uint32_t)b) << WORD_BITS;

    uint32_t mask = wide ? UINT32_MAX : UINT16_MAX;
    if (!pico_plc_is_constant(step->c))
        port->write(port->context, step->c, mask, bits & mask);
    port->write(port->context, LVD_NUMBER(commands), LVD_RESULT_NEGATIVE | LVD_RESULT_ZERO,
                (result < 0 ? LVD_RESULT_NEGATIVE : 0) | (result == 0 ? LVD_RESULT_ZERO : 0));
}

/* Returns the new value of the one-bit stack. */
static bool execute(const struct lvd_plc_port *port, const struct pico_plc_instruction *step,
                    bool stack)
{
    switch (step->opcode) {
    case PICO_PLC_LD:
        return read_bit(port, step);
    case PICO_PLC_LDN:
        return !read_bit(port, step);
    case PICO_PLC_AND:
        return stack && read_bit(port, step);
    case PICO_PLC_ANDN:
        return stack && !read_bit(port, step);
    case PICO_PLC_OR:
        return stack || read_bit(port, step);
    case PICO_PLC_ORN:
        return stack || !read_bit(port, step);
    case PICO_PLC_OUT:
        write_bit(port, step, stack);
        break;
    case PICO_PLC_OUTN:
        write_bit(port, step, !stack);
        break;
    case PICO_PLC_SET:
    case PICO_PLC_RES:
        if (stack)
            write_bit(port, step, step->opcode == PICO_PLC_SET);
        break;
    default:
        if (stack && pico_plc_is_arithmetic(step->opcode))
            calculate(port, step);
        break;
    }
    return stack;
}

void lvd_plc_scan(const uint8_t program[static PICO_PLC_PROGRAM_SIZE],
                  const struct lvd_plc_port *port)
{
    bool stack = false;
    struct pico_plc_instruction step;
    for (size_t at = 0;;) {
        size_t size = pico_plc_decode(program + at, PICO_PLC_PROGRAM_SIZE - at, &step);
        if (size == 0 || step.opcode == PICO_PLC_END)
            return;
        stack = execute(port, &step, stack);
        at += size;
    }
}

void lvd_plc_count_down(const struct lvd_plc_port *port)
{
    uint32_t expired = 0;
    for (unsigned timer = 0; timer < TIMERS; timer++) {
        uint8_t number = (uint8_t)(LVD_NUMBER(timer) + timer);
        uint16_t scans = (uint16_t)port->read(port->context, number, false);
        if (scans > 0)
            port->write(port->context, number, UINT16_MAX, --scans);
        if (scans == 0)
            expired |= 1U << timer;
    }
    port->write(port->context, LVD_NUMBER(commands), (1U << TIMERS) - 1, expired);
}

size_t lvd_plc_fast_inputs(const uint8_t program[static PICO_PLC_PROGRAM_SIZE],
                           struct lvd_fast_input bindings[static PICO_PLC_FAST_INPUTS])
{
    size_t count = 0;
    struct pico_plc_instruction step;
    for (; count < PICO_PLC_FAST_INPUTS; count++) {
        pico_plc_decode(program + count * PICO_PLC_STEP_SIZE, PICO_PLC_INSTRUCTION_MAX, &step);
        if (step.opcode != PICO_PLC_FIN)
            break;
        bindings[count] = (struct lvd_fast_input){
            .mask = (uint16_t)(1U << step.bit),
            .to_pb70 = (step.route & PICO_PLC_TO_PB70) != 0,
            .inverted = (step.route & PICO_PLC_INVERTED) != 0,
        };
    }
    return count;
}

void lvd_plc_default_program(uint8_t program[static PICO_PLC_PROGRAM_SIZE])
{
    /* clang-format off */
    static const uint8_t factory[] = {
        /* Input 4 selects the second full scale, and input 5 stops on an internal reference of 0. */
        PICO_PLC_BIT(LD, 90, 4),  PICO_PLC_BIT(OUT, 40, 0),
        PICO_PLC_BIT(LD, 90, 5),  PICO_PLC_BIT(OUT, 40, 12),
        PICO_PLC_BIT(LD, 99, 13), PICO_PLC_ADD, 72, 72, 5,

        /* Once b90.10 is set, inputs 1 to 3 are normally closed: left limit, right limit, stop. */
        PICO_PLC_BIT(LD, 90, 10), PICO_PLC_BIT(ANDN, 90, 1), PICO_PLC_BIT(OUT, 40, 4),
        PICO_PLC_BIT(LD, 90, 10), PICO_PLC_BIT(ANDN, 90, 2), PICO_PLC_BIT(OUT, 40, 5),
        PICO_PLC_BIT(LD, 90, 10), PICO_PLC_BIT(ANDN, 90, 3), PICO_PLC_BIT(OUT, 40, 6),

        /* Outputs: overspeed, at speed, at rest, forward, I2t limiting, and the "ready" contact. */
        PICO_PLC_BIT(LD, 41, 0),  PICO_PLC_BIT(OUT, 91, 0),
        PICO_PLC_BIT(LD, 41, 1),  PICO_PLC_BIT(OUT, 91, 1),
        PICO_PLC_BIT(LD, 41, 2),  PICO_PLC_BIT(OUT, 91, 2),
        PICO_PLC_BIT(LD, 41, 3),  PICO_PLC_BIT(OUT, 91, 3),
        PICO_PLC_BIT(LD, 41, 11), PICO_PLC_BIT(OUT, 91, 4),
        PICO_PLC_BIT(LD, 41, 4),  PICO_PLC_BIT(OUT, 91, 6),
    };
    /* clang-format on */

    for (size_t at = 0; at < PICO_PLC_PROGRAM_SIZE; at += PICO_PLC_STEP_SIZE) {
        program[at] = PICO_PLC_END;
        program[at + 1] = 0;
    }
    memcpy(program, factory, sizeof factory);
}
