#include "host/clients/lvd/program.h"

#include "host/clients/lvd/condition.h"
#include "lang/pico_plc/pico_plc.h"
#include "lang/pico_plc/words.h"
#include "protocol/bytes.h"
#include "protocol/sbccan.h"

enum { PIECE = SBCCAN_DATA_MAX, SAVING_SCANS = 4, SAVING_TRIES = 200 };

/* The factory's program looks at its limit switches only while this bit of Pb90 is set. */
enum { ARMING_BIT = 10 };

/* Up to its END; the whole memory if it has none. */
static bool read_code(struct drive *drive, uint8_t code[static PICO_PLC_PROGRAM_SIZE], size_t *size,
                      struct error *error)
{
    for (size_t at = 0; at < PICO_PLC_PROGRAM_SIZE; at += PIECE) {
        uint32_t piece;
        if (!lvd_read_at(drive, (uint16_t)(SBCCAN_PROGRAM_ADDRESS + at), PIECE, &piece, error))
            return false;
        put_le(code + at, PIECE, piece);
        *size = pico_plc_program_size(code, at + PIECE);
        if (*size != 0)
            return true;
    }
    *size = PICO_PLC_PROGRAM_SIZE;
    return true;
}

/* ---- The footprint ---- */

static bool is_guard(unsigned number, unsigned mask)
{
    const unsigned stops = LVD_LEFT_LIMIT | LVD_RIGHT_LIMIT | LVD_STOP | LVD_SOFT_ENABLE;
    const unsigned trips = LVD_EXTERNAL_ALARM | LVD_AUXILIARY_ALARM;
    return (number == LVD_NUMBER(control) && (mask & stops)) ||
           (number == LVD_NUMBER(status) && (mask & trips));
}

static void mark_arithmetic(struct lvd_footprint *footprint,
                            const struct pico_plc_instruction *step)
{
    footprint->read[step->a] = footprint->read[step->b] = footprint->written[step->c] = UINT16_MAX;
    bool wide = pico_plc_is_position(step->c) ||
                (footprint->written[LVD_NUMBER(functions)] & LVD_DOUBLE_WORD);
    if (wide && step->c < UINT8_MAX)
        footprint->written[step->c + 1] = UINT16_MAX;
    footprint->guards |= is_guard(step->c, UINT16_MAX);
}

/* `dead` is true while the stack is certain to be 0, because the rung hangs on the arming bit. */
static void mark(struct lvd_footprint *footprint, const struct pico_plc_instruction *step,
                 bool armed, bool *dead)
{
    unsigned number = pico_plc_bit_owner(step);
    unsigned mask = 1U << step->bit;
    switch (step->opcode) {
    case PICO_PLC_LD:
    case PICO_PLC_LDN:
    case PICO_PLC_OR:
    case PICO_PLC_ORN:
        *dead = step->opcode == PICO_PLC_LD && number == LVD_NUMBER(inputs) &&
                step->bit == ARMING_BIT && !armed;
        footprint->read[number] |= mask;
        break;
    case PICO_PLC_AND:
    case PICO_PLC_ANDN:
        footprint->read[number] |= mask;
        break;
    case PICO_PLC_END:
        break;
    default:
        footprint->written[number] |= mask;
        footprint->guards |= !*dead && is_guard(number, mask);
        break;
    }
}

bool lvd_get_footprint(struct drive *drive, struct lvd_footprint *footprint, struct error *error)
{
    *footprint = (struct lvd_footprint){0};
    int32_t commands, inputs;
    if (!lvd_get(drive, LVD_NUMBER(commands), &commands, error))
        return false;
    if (!(commands & LVD_PLC_RUNS))
        return true;

    uint8_t code[PICO_PLC_PROGRAM_SIZE];
    size_t size;
    if (!lvd_get(drive, LVD_NUMBER(inputs), &inputs, error) ||
        !read_code(drive, code, &size, error))
        return false;
    bool dead = false;
    struct pico_plc_instruction step;
    for (size_t at = 0, length; (length = pico_plc_decode(code + at, size - at, &step)) != 0;
         at += length) {
        if (pico_plc_is_arithmetic(step.opcode))
            mark_arithmetic(footprint, &step);
        else
            mark(footprint, &step, inputs >> ARMING_BIT & 1, &dead);
    }

    /* A program that writes the bit itself has some other use for it. */
    if (footprint->written[LVD_NUMBER(inputs)] >> ARMING_BIT & 1)
        footprint->guards |=
            is_guard(LVD_NUMBER(control), footprint->written[LVD_NUMBER(control)]) ||
            is_guard(LVD_NUMBER(status), footprint->written[LVD_NUMBER(status)]);
    return true;
}

bool lvd_writes_mode(const struct lvd_footprint *footprint)
{
    bool writes = footprint->written[LVD_NUMBER(mode_number)] != 0 ||
                  (footprint->written[LVD_NUMBER(functions)] & LVD_LOAD_MODE);
    for (unsigned number = LVD_NUMBER(mode); number <= LVD_NUMBER(mode_bits); number++)
        writes |= footprint->written[number] != 0;
    return writes;
}

/* ---- Saving, loading and fetching ---- */

bool lvd_save(struct drive *drive, unsigned commands, struct error *error)
{
    const int32_t saves = LVD_SAVE_PROGRAM | LVD_SAVE_PARAMETERS;
    int32_t state = saves;
    if (!lvd_change_row(drive, pico_plc_row(LVD_NUMBER(commands)), commands, commands, error))
        return false;
    for (unsigned tries = 0; state & saves; tries++) {
        if (tries == SAVING_TRIES)
            return fail(error, ERROR_REFUSED, "the drive does not finish saving");
        lvd_pause_scans(drive, SAVING_SCANS);
        if (!lvd_get(drive, LVD_NUMBER(commands), &state, error))
            return false;
    }

    /* The protocol cannot refuse. A drive whose memory is damaged just does not save. */
    int32_t alarm;
    return lvd_get(drive, LVD_NUMBER(alarm), &alarm, error) &&
           ((alarm != LVD_ALARM_PROGRAM_CHECKSUM && alarm != LVD_ALARM_PARAMETER_CHECKSUM) ||
            lvd_refuse_alarm(alarm, "the drive did not save", error));
}

static bool write_code(struct drive *drive, const uint8_t *code, size_t size, struct error *error)
{
    for (size_t at = 0; at < size; at += PIECE) {
        size_t length = size - at < PIECE ? size - at : PIECE;
        uint32_t mask = lvd_whole_mask(length);
        struct lvd_change change = {(uint16_t)(SBCCAN_PROGRAM_ADDRESS + at), (uint8_t)length, mask,
                                    get_le(code + at, length), .lasting = mask};
        uint32_t held;
        if (!lvd_change_at(drive, &change, error) ||
            !lvd_read_at(drive, change.address, length, &held, error))
            return false;
        if (held != change.bits)
            return fail(error, ERROR_REFUSED, "the drive did not take step %zu",
                        at / PICO_PLC_STEP_SIZE);
    }
    return true;
}

static bool load(struct drive *drive, const uint8_t *code, size_t size, bool save,
                 struct error *error)
{
    struct lvd_condition now;
    if (size > PICO_PLC_PROGRAM_SIZE)
        return fail(error, ERROR_INPUT, "the PLC holds %d bytes, not %zu", PICO_PLC_PROGRAM_SIZE,
                    size);
    if (!lvd_check_is_drive(drive, error) || !lvd_get_condition(drive, &now, error))
        return false;
    if ((now.status & LVD_ENABLED) && lvd_is_turning(&now))
        return fail(error, ERROR_REFUSED,
                    "the motor is turning, and the PLC must stop for a new program; stop it first");

    bool ran = now.commands & LVD_PLC_RUNS;
    if (!lvd_switch(drive, LVD_NUMBER(commands), LVD_PLC_RUNS, false, error))
        return false;
    if (!write_code(drive, code, size, error)) {
        error_append(error, "; the PLC is left stopped, with part of the program");
        return false;
    }
    if (!ran && !lvd_session(drive)->restoring)
        report_warning(&drive->context.reporter, "the PLC is stopped; b99.13=1 starts it");
    return (!ran || lvd_switch(drive, LVD_NUMBER(commands), LVD_PLC_RUNS, true, error)) &&
           (!save || lvd_save(drive, LVD_SAVE_PROGRAM, error));
}

static bool fetch(struct drive *drive, struct buffer *code, struct error *error)
{
    uint8_t bytes[PICO_PLC_PROGRAM_SIZE];
    size_t size;
    if (!lvd_check_is_drive(drive, error) || !read_code(drive, bytes, &size, error))
        return false;

    /* END's second byte is unused, and holds whatever was there before. */
    if (pico_plc_program_size(bytes, size) != 0)
        bytes[size - 1] = 0;
    buffer_append(code, bytes, size);
    return true;
}

const struct program_ops lvd_program = {&pico_plc_language, load, fetch};
