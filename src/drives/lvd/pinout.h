/* Which channel and which bit of the board carries what, on an LVD. */
#pragma once

#include "drives/board.h"

enum { LVD_TICK_US = 256, LVD_INPUTS = 8, LVD_OUTPUTS = 7 };

/* board_in.pins. Bits 0 to 7 are the digital inputs. */
enum lvd_input_pin {
    LVD_PIN_INPUTS = (1 << LVD_INPUTS) - 1,
    LVD_PIN_ENABLE = 1 << 0,
    LVD_PIN_CAPTURE = 1 << 2,
    LVD_PIN_HOME = 1 << 7,
    LVD_PIN_KEY_M = 1 << 8,
    LVD_PIN_KEY_UP = 1 << 9,
    LVD_PIN_KEY_DOWN = 1 << 10,
    LVD_PIN_KEYPAD_ERROR = 1 << 11,
    LVD_PIN_DESATURATED = 1 << 12, /* the gate driver has cut a short circuit */
    LVD_PIN_RESOLVER_LOST = 1 << 13,
    LVD_PIN_OUTPUTS_TRIPPED = 1 << 14,
    LVD_PIN_BUS_OFF = 1 << 15,
};

/* board_out.pins. Bits 0 to 6 are the digital outputs. */
enum lvd_output_pin {
    LVD_PIN_OUTPUTS = (1 << LVD_OUTPUTS) - 1,
    LVD_PIN_RELAY = 1 << 6, /* the others are transistors, which share one overload protection */
    LVD_PIN_LED = 1 << 8,
    LVD_PIN_BRAKE = 1 << 9, /* switches the brake resistor across the bus */
    LVD_PIN_X4_ZERO = 1 << 10,
};

enum { LVD_LEGS = (1 << BOARD_PHASES) - 1 };
enum { LVD_ANALOG_REFERENCE, LVD_ANALOG_AUX };
enum { LVD_ANALOG_AUX_OUT, LVD_ANALOG_TACHO };
enum { LVD_TEMPERATURE_HEAT_SINK };

/* X5 is decoded both ways at once: every edge of two phases, and steps with a direction. */
enum { LVD_COUNTER_EDGES, LVD_COUNTER_STEPS };

/* board_in.angle is the resolver's, in 16 bits. board_out.pulses counts the edges on X4. */
enum { LVD_ANGLE_PER_REV = 65536 };

/* What differs between the five sizes. Currents are rms, and the peak is twice the rated one. */
struct lvd_size {
    float rated_a;
    float stage_loss_w; /* at the rated current */
    float brake_ohm;
    float bus_f;
};

static inline struct lvd_size lvd_size_of(unsigned model)
{
    static const struct lvd_size sizes[] = {
        {1.25F, 18, 40, 470e-6F}, {2.5F, 28, 40, 470e-6F}, {5, 45, 40, 470e-6F},
        {10, 87, 20, 940e-6F},    {15, 120, 14, 1410e-6F},
    };
    return sizes[model];
}
