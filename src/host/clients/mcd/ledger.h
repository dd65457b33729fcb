/* What the host has sent to an MCD.
 *
 * The module cannot be asked for its settings, and each command sets several at once. So the host
 * keeps a ledger of them: in the bench folder, so that one command can build on the last. */
#pragma once

#include "drives/mcd/params.h"
#include "host/drive.h"

/* The client's state. */
struct mcd_ledger {
    struct mcd_registers sent;
    bool has_no_file;   /* so `sent` is all that is known */
    uint16_t status;    /* as last read */
    bool foreign_motor; /* the bridge is on, and not by this ledger */
};

/* Reads the module's status, and brings the ledger in line with it: a power cut has reset every
 * setting, and a bridge that is off is never taken to be enabled. NULL on failure. */
struct mcd_ledger *mcd_ledger_consult(struct drive *drive, struct error *error);

/* Sends the settings of one command, and enters them. Consult the ledger first. */
bool mcd_ledger_send(struct drive *drive, enum mcd_command command,
                     const struct mcd_registers *settings, struct error *error);
