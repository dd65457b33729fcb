/* The motor driver: its PWM, its current limit, and the shutdowns that protect it. */
#pragma once

#include "drives/board.h"
#include "drives/mcd/params.h"

struct mcd_motor {
    bool enabled;
    uint16_t shutdown; /* the status bits of what switched it off */
    uint16_t sensed;   /* those that follow the driver's flags and heat */
    uint32_t kick_start_us;

    /* The PWM of the block that is being played. */
    uint32_t period_us, pulse_us, phase_us;
    uint16_t lines; /* MCD_DIGITAL_FORWARD and MCD_DIGITAL_MOTOR_ON */
};

/* Call when the settings have been written. Setting the enable anew ends a shutdown. */
void mcd_motor_configure(struct mcd_motor *motor, const struct mcd_motor_settings *settings);

/* Judges the block that has passed, and sets the bridge for the next. */
void mcd_motor_run(struct mcd_motor *motor, const struct mcd_motor_settings *settings,
                   int32_t pid_output, const struct board_in *in, struct board_out *out);

uint16_t mcd_motor_status(const struct mcd_motor *motor);

/* Adds the motor's three lines to a block of MCD_DIGITAL. */
void mcd_motor_trace(const struct mcd_motor *motor, const uint16_t pins[MCD_BLOCK_SAMPLES],
                     uint16_t trace[MCD_BLOCK_SAMPLES]);
