/* A MIBL stores each setting as it is written. */
#include "host/clients/mibl/condition.h"
#include "host/clients/mibl/ops.h"
#include "host/clients/mibl/wire.h"

static bool prepare(struct drive *drive, struct error *error)
{
    struct mibl_condition now;
    if (!mibl_get_condition(drive, &now, error))
        return false;
    if (now.speed_rad_s != 0 || (mibl_is_commanded(&now) && now.faults == 0))
        return fail(error, ERROR_REFUSED, "the motor is running; stop it first");

    /* A set-point left in CMD_NUM would count once the file turns digital command on. */
    uint32_t command;
    return mibl_read(drive, MIBL_REG_COMMAND, &command, error) &&
           (!(command & MIBL_COMMAND_ENABLE) || mibl_command(drive, MIBL_COMMAND_ENABLE, error));
}

static bool save(struct drive *drive, struct error *error)
{
    uint32_t faults;
    return mibl_read(drive, MIBL_REG_FAULT, &faults, error) &&
           mibl_refuse_faults(
               faults & (MIBL_FAULT_CONFIGURATION | MIBL_FAULT_CONFIGURATION << MIBL_HALF_SHIFT),
               "the drive did not take its settings", error) &&
           mibl_end_update(drive, error);
}

const struct storage_ops mibl_storage = {
    .prepare = prepare,
    .save = save,
};
