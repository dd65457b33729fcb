/* What a MIBL is doing, and how a job takes command of it and hands it back without ever letting
 * the motor start by itself. */
#pragma once

#include "drives/mibl/params.h"
#include "host/client.h"

/* Up to this supply, the bus has room to rise while the motor brakes. */
enum { MIBL_ROOMY_SUPPLY_CV = 3700 };

struct mibl_condition {
    uint32_t faults;  /* FAULT */
    uint32_t command; /* STATUS_CMD, which repeats MODE */
    int32_t speed_rad_s;
};

bool mibl_get_condition(struct drive *drive, struct mibl_condition *condition, struct error *error);

/* Whether the motor is powered with a set-point, or would be but for a fault. */
bool mibl_is_commanded(const struct mibl_condition *condition);

/* A line for each fault in a value of FAULT. */
void mibl_list_faults(uint32_t faults, struct facts *facts);

/* Fails with `lead` and each of `faults` in words, unless there is none. */
bool mibl_refuse_faults(uint32_t faults, const char *lead, struct error *error);

/* Fails if En.off or any fault but those in `tolerated` keeps the motor from running. */
bool mibl_check_can_run(struct drive *drive, uint32_t tolerated, struct error *error);

/* Writes CMD_NUM. */
bool mibl_command(struct drive *drive, uint32_t command, struct error *error);

/* drive_borrow, unless that would change nothing: a write may stop the motor and wears the memory.
 */
bool mibl_borrow(struct drive *drive, const char *name, int64_t counts, struct error *error);

/* Borrows digital command with that kind of control. */
bool mibl_take_command(struct drive *drive, enum mibl_control control, struct error *error);

/* Clears the fault that a change of settings leaves, unless the motor would then start. */
bool mibl_end_update(struct drive *drive, struct error *error);

/* Takes the power off the motor, gives back all that was borrowed, and ends that update. */
bool mibl_release(struct drive *drive, struct error *error);

/* Electrical rad/s for each rpm. */
double mibl_rad_s_per_rpm(int64_t pole_pairs);
