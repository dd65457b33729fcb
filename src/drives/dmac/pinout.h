/* How the DMAC's board is wired, and the motor that each model is built around. */
#pragma once

enum dmac_model { DMAC17, DMAC23, DMAC34, BMAC, DMAC_MODELS };

enum { DMAC_INPUTS = 6, DMAC_OUTPUTS = 4 };

enum dmac_input_pin {
    DMAC_PIN_IN1 = 1 << 0, /* IN2 to IN6 follow */
    DMAC_PIN_INPUTS = (1 << DMAC_INPUTS) - 1,
    DMAC_PIN_SHORT = 1 << 8,        /* the gate driver's flag; it stays while the short does */
    DMAC_PIN_ENCODER_LOST = 1 << 9, /* the line receiver's */
};

enum dmac_output_pin {
    DMAC_PIN_OUT1 = 1 << 0,
    DMAC_PIN_OUT2 = 1 << 1,
    DMAC_PIN_OUT3 = 1 << 2,
    DMAC_PIN_OUT4 = 1 << 3,
    DMAC_PIN_BRAKE = 1 << 4,
};

/* Each winding lies between two legs. Its current is channel 0 for A and 1 for B. */
enum dmac_leg { DMAC_LEG_A, DMAC_LEG_A_RETURN, DMAC_LEG_B, DMAC_LEG_B_RETURN };
enum { DMAC_ALL_LEGS = 0xF };

enum dmac_temperature { DMAC_CPU, DMAC_DRIVER, DMAC_MOTOR };

/* `angle` is absolute within a turn, and is 0 where current in phase A alone holds the rotor. */
enum { DMAC_INCREMENTS_PER_REV = 10000, DMAC_POLE_PAIRS = 50 };

/* Values are for one winding, and currents are rms. The manual gives none: these are usual for
 * 200-step motors of each frame size. */
struct dmac_nameplate {
    float current_a;
    float torque_nm;
    float resistance_ohm;
    float inductance_h;
    float inertia_kgm2;
};

static inline struct dmac_nameplate dmac_nameplate(unsigned model)
{
    if (model == DMAC17)
        return (struct dmac_nameplate){1.4F, 0.5F, 1.1F, 2.6e-3F, 1.2e-5F};
    if (model == DMAC34)
        return (struct dmac_nameplate){7.0F, 7.0F, 0.25F, 1.8e-3F, 3.6e-4F};
    return (struct dmac_nameplate){2.8F, 1.2F, 0.6F, 1.8e-3F, 4.8e-5F};
}
