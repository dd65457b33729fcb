/* The host's side of io-modbus. */
#include "drives/modbus/params.h"
#include "host/hints.h"
#include "host/protocols/modbus_decoder.h"
#include "host/protocols/modbus_master.h"
#include "host/terminals.h"

/* Nearly every Modbus device has a coil 0 and a register 0, so a write must not stray. */
static bool identify(struct drive *drive, unsigned *model, struct error *error)
{
    int64_t signature;
    *model = 0;
    if (modbus_broadcasts(drive))
        return fail(error, ERROR_REFUSED,
                    "address 0 is a broadcast, which would switch any other device's outputs too");
    if (!drive_get(drive, "SIGNATURE", &signature, error))
        return false;
    return signature == IO_MODBUS_SIGNATURE ||
           fail(error, ERROR_REFUSED, "this is no io-modbus: its SIGNATURE is 0x%08X",
                (unsigned)signature);
}

static bool saves(const struct param *param, int64_t value)
{
    return param->offset == IO_MODBUS_AT(command) && value == IO_MODBUS_SAVE;
}

/* The module answers a save before it writes its flash, and tells the outcome in STATUS. */
static bool write_checked(struct drive *drive, const struct param *param, int64_t value,
                          struct error *error)
{
    if (!saves(param, value))
        return modbus_write_param(drive, param, value, error);
    int64_t bits;
    return modbus_write_param_as(drive, param, value, false, 0, error) &&
           drive_get(drive, "STATUS", &bits, error) &&
           (!(bits & IO_MODBUS_MEMORY_FAILED) ||
            fail(error, ERROR_REFUSED, "the module could not save its settings"));
}

static bool save(struct drive *drive, struct error *error)
{
    return drive_set(drive, "COMMAND", IO_MODBUS_SAVE, error);
}

static bool info(struct drive *drive, struct facts *facts, struct error *error)
{
    static const struct param_fact params[] = {
        {"firmware version", "VERSION"},
        {"framing", "FORMAT"},
        {"bit rate", "BAUD"},
        {"watchdog", "WATCHDOG"},
        {0},
    };
    return facts_read(facts, drive, params, error);
}

static bool add_side(struct drive *drive, enum terminal_side side, struct terminals *terminals,
                     struct error *error)
{
    bool is_input = side == TERMINAL_INPUT;
    struct modbus_access analog = {is_input ? MODBUS_INPUT_REGISTERS : MODBUS_HOLDING_REGISTERS, 0,
                                   IO_ANALOG_PINS, "the analog terminals"};
    uint16_t mv[IO_ANALOG_PINS];
    int64_t bits;
    if (!drive_get(drive, is_input ? "INPUTS" : "OUTPUTS", &bits, error) ||
        !modbus_master_read(drive, &analog, mv, error))
        return false;
    terminals_add_row(terminals, (struct terminal_row){side, 0, IO_DIGITAL_PINS}, (uint32_t)bits);
    for (unsigned i = 0; i < IO_ANALOG_PINS; i++)
        terminals_add_volts(terminals, side, i, (double)(int16_t)mv[i] / IO_MODBUS_MV_PER_V);
    return true;
}

static bool read_terminals(struct drive *drive, struct terminals *terminals, struct error *error)
{
    return add_side(drive, TERMINAL_INPUT, terminals, error) &&
           add_side(drive, TERMINAL_OUTPUT, terminals, error);
}

static bool status(struct drive *drive, struct drive_status *result, struct error *error)
{
    struct param_ref ref;
    int64_t bits;
    if (!drive_get_ref(drive, "STATUS", &ref, &bits, error))
        return false;
    result->state = DRIVE_READY;
    for (const struct param_field *field = ref.param->doc.fields; field->name; field++)
        if (bits >> field->shift & 1)
            facts_add(&result->more, "warning", "%s", field->help);
    return true;
}

static const struct storage_ops storage = {.save = save, .saves = saves};

static const struct hints hints = {
    .readings = HINT_NAMES("INPUTS", "OUTPUTS", "AIN0"),
    .truths = HINT_TRUTHS(
        {"AIN0", "analog0_v", IO_MODBUS_MV_PER_V}, {"AIN1", "analog1_v", IO_MODBUS_MV_PER_V},
        {"AIN2", "analog2_v", IO_MODBUS_MV_PER_V}, {"AIN3", "analog3_v", IO_MODBUS_MV_PER_V}),
    .stores_every_setting = true,
};

/* It has no scan hints, so a scan asks for it wherever another Modbus family's probe is refused. */
const struct client modbus_client = {
    .family = &modbus_family,
    .speaks_modbus = true,
    .no_answer = "the factory's format is 8E1, and new link settings hold only after a save and a "
                 "restart",
    .identify = identify,
    .read = modbus_read_param,
    .write = write_checked,
    .info = info,
    .status = status,
    .terminals = read_terminals,
    .storage = &storage,
    .decoder = &modbus_decoder,
    .hints = &hints,
};
