/* What the host has sent to an MCD.
 *
 * The module cannot be asked for its settings, and each command sets several at once. So the host
 * keeps a ledger of them: in the bench folder, so that one command can build on the last. An entry
 * is made before its request is sent, so a setting that has been replaced never comes back. */
#pragma once

#include "drives/mcd/params.h"
#include "host/drive.h"

/* The client's state. */
struct mcd_ledger {
    struct mcd_registers sent;
    bool has_no_file;    /* so `sent` is all that is known */
    struct error damage; /* if it has a kind, the file is of no use and `sent` has the defaults */
    uint16_t status;     /* as last read */
    bool foreign_motor;  /* the bridge is on, and not by this ledger */
};

/* Reads the module's status, and brings the ledger in line with it: a power cut has reset every
 * setting, and a bridge that is off is never taken to be enabled. NULL on failure. */
struct mcd_ledger *mcd_ledger_consult(struct drive *drive, struct error *error);

/* Enters `settings` and sends `request`, which leads to them. Consult the ledger first. Sends
 * nothing if the file would be left with the old settings. */
bool mcd_ledger_send(struct drive *drive, const struct mcd_frame *request,
                     const struct mcd_registers *settings, struct error *error);

/* Sends the motor's settings whatever becomes of the file: for those that drive nothing. */
bool mcd_ledger_send_idle(struct drive *drive, const struct mcd_registers *settings,
                          struct error *error);

/* The settings with the bridge off, and nothing for it to do once it is on again. */
struct mcd_registers mcd_switched_off(const struct mcd_registers *settings);

/* Keeps other commands from changing the settings between a consultation and its request. It waits
 * a second at most, so that a command that hangs blocks no stop. */
int mcd_ledger_lock(const struct drive *drive);
void mcd_ledger_unlock(int lock);
