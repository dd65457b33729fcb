/* What keeps the drive from doing as it is told. */
#include "host/clients/rs4345/ops.h"

void rs4345_list_errors(int64_t bits, struct facts *facts)
{
    const struct param *row = rs4345_row_of(RS434544, RS4345_AT(error));
    for (const struct param_field *field = row->doc.fields; field->name; field++)
        if (bits >> field->shift & 1)
            facts_add(facts, field->name, "%s", field->help);
}

bool rs4345_refuse_errors(struct drive *drive, uint16_t mask, const char *what, struct error *error)
{
    int64_t bits;
    if (!drive_get(drive, "ERROR", &bits, error))
        return false;
    if ((bits & mask) == 0)
        return true;
    struct facts errors = {0};
    rs4345_list_errors(bits & mask, &errors);
    error_set(error, ERROR_REFUSED, "%s", what);
    for (size_t i = 0; i < errors.count; i++)
        error_append(error, "%s %s (ERROR.%s)", i == 0 ? ":" : ";", errors.items[i].text,
                     errors.items[i].label);
    return false;
}

bool rs4345_check_can_start(struct drive *drive, struct error *error)
{
    int64_t control;
    int64_t circuit_closed;
    if (!drive_get(drive, "MODE_DEVICE", &control, error) ||
        !drive_get(drive, "IN_HARD_STOP", &circuit_closed, error))
        return false;
    if (!circuit_closed)
        return fail(error, ERROR_REFUSED,
                    "the HARD STOP circuit is open; close it, then clear the fault");
    if (control != RS4345_BY_MODBUS)
        return fail(error, ERROR_REFUSED,
                    "IN1 and IN2 control this drive, so it ignores START; MODE_DEVICE=1 gives "
                    "control to Modbus");
    return rs4345_refuse_errors(drive, RS4345_FAULTS, "a fault blocks START until it is cleared",
                                error);
}

bool rs4345_check_no_program_runs(struct drive *drive, struct error *error)
{
    int64_t status;
    return drive_get(drive, "STATUS_USER_PROGRAM", &status, error) &&
           (!rs4345_program_runs((unsigned)status) ||
            fail(error, ERROR_REFUSED, "the drive's user program is running; stop it first"));
}

bool rs4345_contacts_would_run(struct drive *drive, int64_t control, int64_t input_mode, bool *run,
                               struct error *error)
{
    int64_t in1;
    int64_t in2;
    if (!drive_get(drive, "IN1", &in1, error) || !drive_get(drive, "IN2", &in2, error))
        return false;
    *run = control == RS4345_BY_INPUTS && rs4345_levels_ask_to_run((unsigned)input_mode, in1, in2);
    return true;
}

bool rs4345_get_counts_per_rev(struct drive *drive, double *counts_per_rev, struct error *error)
{
    int64_t pulses;
    int64_t sensors;
    if (!drive_get(drive, "PULSES_PER_REVOLUTION", &pulses, error) ||
        !drive_get(drive, "USE_HALL", &sensors, error))
        return false;
    *counts_per_rev = rs4345_counts_per_rev((unsigned)pulses, (unsigned)sensors);
    return true;
}
