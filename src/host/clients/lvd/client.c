/* The host's side of the LVD and its IOBOX: identity and parameters. */
#include <stdio.h>
#include <string.h>

#include "host/clients/lvd/advice.h"
#include "host/clients/lvd/can_master.h"
#include "host/clients/lvd/condition.h"
#include "host/clients/lvd/program.h"
#include "lang/pico_plc/words.h"
#include "protocol/lvd_serial.h"
#include "protocol/sbccan.h"

/* An IOBOX speaks every 5 ms. */
enum { BOX_SILENCE_US = 50000 };

/* No parameter tells the size of a drive, and all five have the same parameters. */
static const struct model unsized = {
    "lvd", "S.B.C. LVD servo drive; only its label tells its size", {true, true}, true};

static bool identify(struct drive *drive, unsigned *model, struct error *error)
{
    int32_t version;
    *model =
        strcmp(drive->options.model, lvd_family.models[LVD_IOBOX].name) == 0 ? LVD_IOBOX : LVD_5;
    if (*model == LVD_IOBOX)
        return true;
    if (!lvd_get(drive, LVD_NUMBER(version), &version, error))
        return false;
    if (version != LVD_VERSION)
        report_warning(&drive->context.reporter,
                       "this LVD has software %d, and the parameters here are those of %d", version,
                       LVD_VERSION);
    return true;
}

/* ---- The IOBOX answers nothing, so it is overheard. ---- */

static bool read_box(struct drive *drive, uint32_t address, int64_t *value, struct error *error)
{
    bool heard = false;
    if (drive->link->kind == PORT_CAN &&
        !lvd_can_hear_box(drive, BOX_SILENCE_US + drive->options.timeout_ms * 1000, &heard, error))
        return false;
    if (!heard)
        return fail(error, ERROR_LINK, "no IOBOX is heard on %s; it sends on CAN, at %d bit/s",
                    drive->link->name, SBCCAN_COMMUNICATION_BITRATE);
    *value = lvd_session(drive)->hearing.box_inputs;
    if (address == LVD_IOBOX_INPUTS_AT)
        return true;

    int32_t outputs;
    if (!lvd_get(drive, LVD_NUMBER(outputs), &outputs, error))
        return fail_at(error, "the box takes its outputs from a drive");
    *value = outputs >> 8;
    return true;
}

static bool box_status(struct drive *drive, struct drive_status *status, struct error *error)
{
    int64_t inputs, outputs;
    if (!read_box(drive, LVD_IOBOX_INPUTS_AT, &inputs, error))
        return false;
    status->state = DRIVE_READY;
    snprintf(status->state_text, sizeof status->state_text, "sending");
    facts_add(&status->more, "inputs", "0x%04X", (unsigned)inputs);
    if (read_box(drive, LVD_IOBOX_OUTPUTS_AT, &outputs, error))
        facts_add(&status->more, "outputs", "0x%02X", (unsigned)outputs);
    else
        facts_add(&status->more, "outputs", "no drive at address 0 answers for them");
    return true;
}

/* ---- Parameters ---- */

/* During a restore, the session stands in for b99.13. */
static bool holds_back_plc(struct drive *drive, const struct param *row)
{
    return lvd_session(drive)->restoring && lvd_param_number(row) == LVD_NUMBER(commands);
}

static bool read_param(struct drive *drive, const struct param *row, int64_t *value,
                       struct error *error)
{
    uint32_t bits;
    if (param_in_model(row, LVD_IOBOX))
        return read_box(drive, row->address, value, error);
    if (!lvd_read_at(drive, (uint16_t)row->address, param_size(row), &bits, error))
        return false;
    if (holds_back_plc(drive, row) && lvd_session(drive)->plc_to_run)
        bits |= LVD_PLC_RUNS;
    *value = param_from_bits(row, bits);
    return true;
}

static bool write_bits(struct drive *drive, const struct param *row, uint32_t mask, uint32_t bits,
                       struct error *error)
{
    if (holds_back_plc(drive, row) && (mask & LVD_PLC_RUNS)) {
        lvd_session(drive)->plc_to_run = bits & LVD_PLC_RUNS;
        bits &= ~(uint32_t)LVD_PLC_RUNS;
    }
    return lvd_advise_on_write(drive, row, mask, bits, error) &&
           lvd_change_row(drive, row, mask, bits, error);
}

static bool write_param(struct drive *drive, const struct param *row, int64_t value,
                        struct error *error)
{
    return write_bits(drive, row, UINT32_MAX, (uint32_t)value, error);
}

/* ---- info and status ---- */

static bool add_program(struct drive *drive, struct facts *facts, struct error *error)
{
    struct buffer code = {0};
    bool ok = lvd_program.fetch(drive, &code, error);
    if (ok)
        facts_add(facts, "PLC program", "%zu of %d steps", code.size / PICO_PLC_STEP_SIZE,
                  PICO_PLC_PROGRAM_SIZE / PICO_PLC_STEP_SIZE);
    buffer_free(&code);
    return ok;
}

static bool info(struct drive *drive, struct facts *facts, struct error *error)
{
    if (drive->model == LVD_IOBOX) {
        int64_t inputs;
        facts_add(facts, "inputs", "go to Pr89 of every drive");
        facts_add(facts, "outputs", "come from b91.8 to b91.15 of the drive at address 0");
        return read_box(drive, LVD_IOBOX_INPUTS_AT, &inputs, error);
    }
    static const struct param_fact params[] = {
        {"software", "Pr25"},
        {"serial link", "Pr26", .is_known_by_number = true},
        {"mode", "Pr31", .is_known_by_number = true},
        {"motor poles", "Pr29"},
        {"rated speed", "Pr32"},
        {"rated current", "Pr33"},
        {0},
    };
    if (!facts_read(facts, drive, params, error) || !add_program(drive, facts, error))
        return false;

    bool box = false;
    if (drive->link->kind == PORT_CAN && !lvd_can_hear_box(drive, BOX_SILENCE_US, &box, error))
        return false;
    if (box)
        facts_add(facts, "IOBOX", "on this bus, with the inputs 0x%04X",
                  lvd_session(drive)->hearing.box_inputs);
    return true;
}

static bool status(struct drive *drive, struct drive_status *result, struct error *error)
{
    return drive->model == LVD_IOBOX ? box_status(drive, result, error)
                                     : lvd_status(drive, result, error);
}

extern const struct hints lvd_hints;
extern const struct ladder_ops lvd_ladder;

const struct client lvd_client = {
    .family = &lvd_family,
    .state_size = sizeof(struct lvd_session),
    .mode_param = "Pr31",
    .no_answer = "an enabled LVD is mute on its serial link until b40.14 is set: switch its enable "
                 "input off, and write b40.14=1",
    .unsized = &unsized,
    .identify = identify,
    .read = read_param,
    .write = write_param,
    .write_bits = write_bits,
    .info = info,
    .status = status,
    .terminals = lvd_terminals,
    .motion = &lvd_motion,
    .storage = &lvd_storage,
    .program = &lvd_program,
    .tune = &lvd_tune,
    .commissioning = &lvd_commissioning,
    .ladder = &lvd_ladder,
    .decoder = &lvd_decoder,
    .hints = &lvd_hints,
    .scan = {.bauds =
                 (const uint32_t[]){57600, 19200, 9600, 38400, 125000, 4800, 2400, 1200, 600, 0},
             .formats = (const struct serial_format[]){{0, 8, PARITY_EVEN, 1}, {0}},
             .can_bitrates =
                 (const uint32_t[]){SBCCAN_COMMUNICATION_BITRATE, SBCCAN_REAL_TIME_BITRATE,
                                    SBCCAN_REAL_TIME_SLOW_BITRATE, 0}},
};
