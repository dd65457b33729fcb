#include "host/clients/rs4345/ops.h"

static bool prepare(struct drive *drive, struct error *error)
{
    int64_t status;
    if (!rs4345_check_no_program_runs(drive, error) || !drive_get(drive, "STATUS", &status, error))
        return false;
    if (status != RS4345_STOPPED)
        return fail(error, ERROR_REFUSED, "the motor is running; stop it first");
    struct rs4345_session *session = drive->state;
    session->restoring = true;
    return true;
}

static bool save(struct drive *drive, struct error *error)
{
    struct rs4345_session *session = drive->state;
    session->restoring = false;
    return drive_set(drive, "FLAG_SAVE_INI", RS4345_SAVE_SETTINGS_KEY, error);
}

static int64_t at_rest(const struct param *param, int64_t value)
{
    bool starts = param->offset == RS4345_AT(settings.program_mode) && value == RS4345_RUN_PROGRAM;
    return starts ? RS4345_STOP_PROGRAM : value;
}

const struct storage_ops rs4345_storage = {
    .prepare = prepare,
    .save = save,
    .at_rest = at_rest,
};
