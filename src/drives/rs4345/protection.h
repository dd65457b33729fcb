/* Finds the faults that the board can measure, and takes the motor out of harm's way. */
#pragma once

#include "drives/rs4345/motion.h"

struct rs4345_protection {
    uint16_t present; /* bits of ERROR whose cause was there in the last period */
    uint16_t handled; /* the faults that the motor has been stopped for */
};

/* With one of these latched the bridge stays open, since even braking could do damage. */
enum {
    RS4345_BRIDGE_FAULTS =
        RS4345_ERROR_SUPPLY | RS4345_ERROR_SHORT | RS4345_ERROR_BRAKE_HOT | RS4345_ERROR_TRANSISTOR,
};

/* Also stops the motor for a fault that another part has put in ERROR. */
void rs4345_protect(struct rs4345_protection *protection, struct rs4345_motion *motion,
                    struct rs4345_registers *registers, const struct board_in *in);

/* What ERROR becomes when `written` is written to it: a 0 clears a bit whose cause has gone. */
uint16_t rs4345_acknowledge(struct rs4345_protection *protection,
                            const struct rs4345_registers *registers, uint16_t written);
