/* An MCD's board with a flap actuator, its four sensors, and a device on the PWM line.
 *
 * The motor is solved once a block. The samples within a block lie on the straight line between
 * its ends, while the serial lines are exact to the microsecond. */
#pragma once

#include "plant/brushed.h"
#include "plant/flap.h"
#include "plant/machines/mcd_echo.h"

enum mcd_short { MCD_PLUS_TO_GROUND, MCD_PLUS_TO_SUPPLY, MCD_MINUS_TO_GROUND, MCD_MINUS_TO_SUPPLY };
enum mcd_answer_pin { MCD_ANSWER_ON_PWM, MCD_ANSWER_ON_AUX, MCD_ANSWER_ON_AUX_INVERTED };

struct mcd_machine {
    struct machine machine;
    double torque_v, hall_v, hall_supply_v, aux_v; /* each NaN unless it is overridden */
    double torque_v_per_nm;
    double short_at;      /* an enum mcd_short */
    double capacitance_f; /* across the motor */
    double hall_load_ohm;
    double dut_low;
    double dut_answer_pin; /* an enum mcd_answer_pin */
    double dut_load_ohm;   /* from the PWM line to ground */

    struct flap flap;
    struct brushed motor;
    struct echo_device dut;
    uint64_t answer_on_pwm, answer_on_com_in; /* whole windows, where its answer goes */
    uint64_t com_in_at_rest;
    struct heat hall_heat;
    double surge_a_per_v;
    double charge_c;           /* of that capacitance */
    double encoders_deg;       /* the angle that the encoders last saw */
    uint32_t encoder_position; /* in 1/4096 of a count */
    bool had_edge;             /* the encoder, in the last block */
    bool rests;                /* and will, until the bridge or the world changes */
    uint32_t last_pins;        /* of board_out */
    struct mcd_block_in block;
};

extern const struct machine_type mcd_machine;

/* The voltages in force, overridden or not. */
double mcd_torque_v(const struct mcd_machine *board);
double mcd_hall_v(const struct mcd_machine *board);
double mcd_hall_supply_v(const struct mcd_machine *board);
double mcd_aux_v(const struct mcd_machine *board);

/* The share of the present period for which the PWM line is high. */
double mcd_pwm_out_duty(const struct mcd_machine *board);
