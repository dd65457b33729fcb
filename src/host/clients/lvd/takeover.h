/* Takes the motor away from whatever reference it follows, and hands it back, without moving it.
 *
 * The PLC goes on running, so its limit switches and stop inputs stay in force. Every setting that
 * changes is borrowed, in an order that moves nothing when it is undone. */
#pragma once

#include "host/clients/lvd/condition.h"
#include "host/clients/lvd/program.h"

/* Whether the PLC program leaves alone all that the next two need. */
bool lvd_internal_is_free(const struct lvd_footprint *plc);
bool lvd_mode_is_free(const struct lvd_footprint *plc);

/* Whether the drive is as `jog --detach` leaves it, at any speed. */
bool lvd_is_jogging(const struct lvd_condition *now);

/* Fails if the motor is busy with something that a host did not start. */
bool lvd_check_is_free(struct drive *drive, struct error *error);

/* Makes the motor follow Pr5, which is 0. */
bool lvd_take_internal(struct drive *drive, const struct lvd_condition *now, struct error *error);

/* Selects a mode, and leaves the reference frozen while the caller fills in its words. */
bool lvd_take_mode(struct drive *drive, const struct lvd_condition *now, enum lvd_mode_number mode,
                   struct error *error);

struct lvd_positioner {
    int32_t speed_rpm;
    int32_t ramp_ms;
    int32_t gain;
    bool feed_forward;
};

/* lvd_take_mode for mode 13, whose target may change at any time. It starts where the motor is. */
bool lvd_take_positioner(struct drive *drive, const struct lvd_condition *now,
                         const struct lvd_positioner *positioner, struct error *error);

/* Thaws the reference, and gives the software enable if it is missing. */
bool lvd_proceed(struct drive *drive, const struct lvd_condition *now, bool follow_mode,
                 struct error *error);

/* Reads what each borrowed setting now is, for a motion that may outlast the program. */
bool lvd_note_borrowed(struct drive *drive, struct error *error);
bool lvd_note_word(struct drive *drive, unsigned number, struct error *error); /* only this one */

/* Makes the position loop want the motor where it now is. */
bool lvd_forget_target(struct drive *drive, struct error *error);

/* Once the motor rests, and before drive_give_back. */
bool lvd_release(struct drive *drive, struct error *error);
