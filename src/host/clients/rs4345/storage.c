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

/* These two are refused if the contacts would start the motor, so they go before the rest. */
const struct storage_ops rs4345_storage = {
    .restore_first = (const char *const[]){"MODE_EXT_IN", "MODE_DEVICE", NULL},
    .prepare = prepare,
    .save = save,
};
