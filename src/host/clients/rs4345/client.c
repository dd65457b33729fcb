/* The host's side of the RS 434544 and 434546: identity and status. */
#include <inttypes.h>
#include <stdio.h>

#include "host/clients/rs4345/wire.h"
#include "host/protocols/modbus_decoder.h"
#include "host/terminals.h"

enum { SIBLING_HW_MAJOR = 1000 };

static bool identify(struct drive *drive, unsigned *model, struct error *error)
{
    /* No drive answers a broadcast, so it gets the limits of the larger model. */
    *model = RS434546;
    if (modbus_broadcasts(drive))
        return true;
    int64_t hardware;
    if (!modbus_read_param(drive, rs4345_row_of(RS434544, RS4345_AT(hw_major)), &hardware, error))
        return false;
    if (hardware == SIBLING_HW_MAJOR) {
        *model = RS434544;
        report_warning(&drive->context.reporter,
                       "this drive's HW_MAJOR is %d: it is a sibling of the RS 434544 with the "
                       "same registers, and its limits may be lower",
                       SIBLING_HW_MAJOR);
        return true;
    }
    *model = (unsigned)(hardware - RS4345_HW_MAJOR_FIRST);
    return *model < rs4345_family.model_count ||
           fail(error, ERROR_REFUSED, "this is no RS 434544 or 434546: its HW_MAJOR is %" PRId64,
                hardware);
}

static bool info(struct drive *drive, struct facts *facts, struct error *error)
{
    static const struct param_fact params[] = {
        {"hardware version", "HW_MINOR"}, {"firmware type", "FW_MAJOR"},
        {"firmware version", "FW_MINOR"}, {"framing", "TYPE_MODBUS"},
        {"bit rate", "BITRATE_MODBUS"},   {"Hall sensors", "USE_HALL"},
        {"current limit", "REF_CURRENT"}, {0},
    };
    return facts_read(facts, drive, params, error);
}

static void describe_state(int64_t turning, int64_t errors, struct drive_status *status)
{
    const struct param *row = rs4345_row_of(RS434544, RS4345_AT(status));
    snprintf(status->state_text, sizeof status->state_text, "%s",
             param_choice_meaning(row->doc.choices, turning, "unknown"));
    status->state = turning == RS4345_STOPPED ? DRIVE_READY : DRIVE_RUNNING;
    if (errors & RS4345_FAULTS)
        status->state = DRIVE_FAULT;
    rs4345_list_errors(errors & RS4345_FAULTS, &status->faults);

    struct facts warnings = {0};
    rs4345_list_errors(errors & RS4345_WARNINGS, &warnings);
    for (size_t i = 0; i < warnings.count; i++)
        facts_add(&status->more, "warning", "%s", warnings.items[i].text);
}

static bool status(struct drive *drive, struct drive_status *result, struct error *error)
{
    int64_t turning;
    int64_t errors;
    int64_t speed_rpm;
    int64_t position;
    int64_t current_ma;
    double counts_per_rev;
    if (!drive_get(drive, "STATUS", &turning, error) ||
        !drive_get(drive, "ERROR", &errors, error) ||
        !drive_get(drive, "SPEED_VALID", &speed_rpm, error) ||
        !drive_get(drive, "CURRENT_POSITION", &position, error) ||
        !drive_get(drive, "CURRENT_VALID", &current_ma, error) ||
        !rs4345_get_counts_per_rev(drive, &counts_per_rev, error))
        return false;

    describe_state(turning, errors, result);
    result->current_a = (double)current_ma / 1000;
    if (counts_per_rev > 0) {
        result->speed_rpm = (double)(turning == RS4345_REVERSE ? -speed_rpm : speed_rpm);
        result->position_rev = (double)position / counts_per_rev;
        result->resolution_rev = 1 / counts_per_rev;
    }
    static const struct param_fact more[] = {
        {"control", "MODE_DEVICE"},
        {"program", "STATUS_USER_PROGRAM"},
        {"temperature", "TEMPERATURE_MOSFET"},
        {0},
    };
    return facts_read(&result->more, drive, more, error);
}

/* The drive has three contacts, and no output. */
static bool read_terminals(struct drive *drive, struct terminals *terminals, struct error *error)
{
    static const struct {
        const char *name, *param, *meaning;
    } contacts[] = {
        {"in1", "IN1", "the contact at IN1 is closed"},
        {"in2", "IN2", "the contact at IN2 is closed"},
        {"hard_stop", "IN_HARD_STOP", "the HARD STOP circuit is closed, which allows motion"},
    };
    for (size_t i = 0; i < COUNT_OF(contacts); i++) {
        int64_t closed;
        if (!drive_get(drive, contacts[i].param, &closed, error))
            return false;
        struct terminal terminal = {TERMINAL_INPUT, .meaning = contacts[i].meaning,
                                    .value = closed != 0};
        terminals_add(terminals, terminal, "%s", contacts[i].name);
    }
    return true;
}

extern const struct hints rs4345_hints;

/* A scan cannot know the line's format beforehand, so it cannot avoid this. */
static void tell_of_traces(struct drive *drive)
{
    int64_t errors;
    if (drive_get(drive, "ERROR", &errors, &(struct error){0}) && (errors & RS4345_ERROR_PARITY))
        report_warning(&drive->context.reporter,
                       "the RS drive at address %u has latched a parity warning, which a scan's "
                       "probes at other settings cause; it stops nothing, and `clear` removes it",
                       drive->options.port.address);
}

const struct client rs4345_client = {
    .family = &rs4345_family,
    .speaks_modbus = true,
    .no_answer = "the factory's framing is RTU with even parity, and new link settings hold only "
                 "after a save and a restart",
    .identify = identify,
    .read = modbus_read_param,
    .write = rs4345_write_checked,
    .info = info,
    .status = status,
    .terminals = read_terminals,
    .motion = &rs4345_motion,
    .storage = &rs4345_storage,
    .program = &rs4345_program,
    .decoder = &modbus_decoder,
    .hints = &rs4345_hints,
    .scan = {.bauds = (const uint32_t[]){115200, 9600, 19200, 38400, 57600, 128000, 14400, 4800,
                                         2400, 1200, 600, 0},
             .formats = (const struct serial_format[]){{0, 8, PARITY_EVEN, 1},
                                                       {0, 8, PARITY_NONE, 2},
                                                       {0, 8, PARITY_ODD, 1},
                                                       {0, 7, PARITY_EVEN, 1},
                                                       {0, 7, PARITY_ODD, 1},
                                                       {0}},
             .tell_of_traces = tell_of_traces},
};
