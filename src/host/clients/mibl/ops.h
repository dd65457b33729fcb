/* The parts of the MIBL's client. */
#pragma once

#include "host/client.h"

extern const struct motion_ops mibl_motion;
extern const struct storage_ops mibl_storage;
extern const struct tune_ops mibl_tune;
extern const struct decoder mibl_decoder;

/* Finds how the motor is wired by turning it, and says what to change. */
bool mibl_check_wiring(struct drive *drive, struct buffer *report, struct error *error);
