/* Control of the motor by the contacts IN1 and IN2. */
#pragma once

#include "control/debounce.h"
#include "drives/rs4345/motion.h"

struct rs4345_inputs {
    struct debounce in1, in2;
    uint16_t mode; /* MODE_EXT_IN in force; 0 under Modbus control */

    /* The levels have had their start, so the end of a move or a STOP does not bring another. */
    bool started;
};

/* A contact that is closed at power-on gives no pulse. */
void rs4345_inputs_init(struct rs4345_inputs *inputs, const struct rs4345_registers *registers);

/* Takes the contacts from their discrete inputs in `registers`. */
void rs4345_inputs_step(struct rs4345_inputs *inputs, struct rs4345_motion *motion,
                        struct rs4345_registers *registers);

/* Call when the settings may have changed. Any change of who controls the motor stops it. */
void rs4345_inputs_configure(struct rs4345_inputs *inputs, struct rs4345_motion *motion,
                             const struct rs4345_settings *settings);
