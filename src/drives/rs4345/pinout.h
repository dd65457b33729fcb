/* What the channels and pins of an RS 434544 or 434546 board carry. */
#pragma once

enum rs4345_model { RS434544, RS434546 };

enum rs4345_input_pin {
    RS4345_PIN_IN1 = 1 << 0, /* these five are set while their contact is closed */
    RS4345_PIN_IN2 = 1 << 1,
    RS4345_PIN_HARD_STOP = 1 << 2,
    RS4345_PIN_CLR_FLASH = 1 << 3,
    RS4345_PIN_TEST = 1 << 4,
    RS4345_PIN_LIMITING = 1 << 5, /* these three come from the gate driver */
    RS4345_PIN_SHORT = 1 << 6,
    RS4345_PIN_TRANSISTOR = 1 << 7,
};

enum rs4345_output_pin { RS4345_LED_GREEN = 1 << 0, RS4345_LED_RED = 1 << 1 };

/* The motor turns forward while A's duty exceeds B's. */
enum rs4345_leg { RS4345_LEG_A, RS4345_LEG_B };

enum rs4345_current { RS4345_MOTOR_CURRENT, RS4345_SUPPLY_CURRENT };
enum rs4345_analog_input { RS4345_BACK_EMF };
enum rs4345_temperature { RS4345_MCU_C, RS4345_MOSFET_C, RS4345_BRAKE_C };

enum rs4345_counter {
    RS4345_HALL_A_EDGES,    /* counts up, whichever way the shaft turns */
    RS4345_HALL_QUADRATURE, /* both sensors' edges, up going forward */
};
