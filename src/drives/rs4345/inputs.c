#include "drives/rs4345/inputs.h"

#include "drives/rs4345/period.h"

void rs4345_inputs_init(struct rs4345_inputs *inputs, const struct rs4345_registers *registers)
{
    *inputs = (struct rs4345_inputs){.in1.level = registers->in1, .in2.level = registers->in2};
}

void rs4345_inputs_configure(struct rs4345_inputs *inputs, struct rs4345_motion *motion,
                             const struct rs4345_settings *settings)
{
    uint16_t mode = settings->control == RS4345_BY_INPUTS ? settings->input_mode : 0;
    if (mode == inputs->mode)
        return;
    inputs->mode = mode;
    inputs->started = motion->inverted = false;
    rs4345_stop(motion);
}

/* True when the contact has just closed. */
static bool pressed(struct debounce *contact, bool closed, const struct rs4345_settings *settings)
{
    uint32_t hold_ms = closed ? settings->pressed_ms : settings->released_ms;
    return debounce_step(contact, closed, RS4345_PERIOD_US, hold_ms * 1000) && closed;
}

static void follow_levels(struct rs4345_inputs *inputs, struct rs4345_motion *motion,
                          struct rs4345_registers *registers)
{
    bool wanted = rs4345_levels_ask_to_run(inputs->mode, inputs->in1.level, inputs->in2.level) &&
                  !(registers->error & RS4345_FAULTS);
    if (wanted && !inputs->started)
        rs4345_start(motion, registers);
    else if (!wanted && inputs->started)
        rs4345_stop(motion);
    inputs->started = wanted;
}

void rs4345_inputs_step(struct rs4345_inputs *inputs, struct rs4345_motion *motion,
                        struct rs4345_registers *registers)
{
    const struct rs4345_settings *settings = &registers->settings;
    bool in1_pulse = pressed(&inputs->in1, registers->in1, settings);
    bool in2_pulse = pressed(&inputs->in2, registers->in2, settings);
    rs4345_inputs_configure(inputs, motion, settings);
    if (inputs->mode == 0)
        return;

    if (inputs->mode == RS4345_PULSE_RUN_PULSE_REVERSE ||
        inputs->mode == RS4345_LEVEL_RUN_PULSE_REVERSE) {
        motion->inverted ^= in2_pulse;
    } else {
        motion->inverted = inputs->in2.level != (settings->direction == RS4345_REVERSE);
    }

    if (inputs->mode >= RS4345_LEVEL_RUN_PULSE_REVERSE)
        follow_levels(inputs, motion, registers);
    else if (in1_pulse && motion->phase == RS4345_RUNNING)
        rs4345_stop(motion);
    else if (in1_pulse)
        rs4345_start(motion, registers);
}
