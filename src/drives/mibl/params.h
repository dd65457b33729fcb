/* The registers of the MIDI Ingénierie MIBL05, firmware 1.0.22. */
#pragma once

#include "drives/family.h"

enum mibl_model { MIBL0510, MIBL0520 };

extern const struct family mibl_family;

/* On the wire such a row has its value in the lower half, and its maximum in the upper. */
enum { MIBL_BOUNDED = PARAM_FAMILY };

/* The registers that code refers to by number. */
enum mibl_register {
    MIBL_REG_MAP_VERSION = 0x00,
    MIBL_REG_APP_VERSION = 0x06,
    MIBL_REG_CMD_MISC = 0x0F,
    MIBL_REG_USER = 0x10,
    MIBL_REG_MODE = 0x21, /* the first system setting: a write to any of them stops the motor */
    MIBL_REG_ANALOG = 0x22,
    MIBL_REG_PHASE_OFF = 0x23,
    MIBL_REG_POLARITY = 0x25,
    MIBL_REG_FAULT_MASK = 0x26,
    MIBL_REG_ACC_S = 0x2E, /* the last system setting */
    MIBL_REG_FIRST_GAIN = 0x38,
    MIBL_REG_LAST_GAIN = 0x3B,
    MIBL_REG_HW_INPUT = 0x41,
    MIBL_REG_POSITION = 0x51,
    MIBL_REG_FAULT = 0x52,
    MIBL_REG_FAULT_MIRROR = 0x53,
    MIBL_REG_COMMAND_STATUS = 0x58,
    MIBL_REG_COMMAND = 0x81,
};

enum {
    MIBL_PRODUCT_ID = 0x00F5, /* the upper half of MAP_VERSION */
    MIBL_USER_COUNT = 16,
    MIBL_HALF_SHIFT = 16,
    MIBL_CURRENT_PERIOD_US = 50,
    MIBL_SPEED_PERIOD_US = 500,
    MIBL_CURRENT_GAIN_ONE = 10000, /* 1 V/A in I0 and I1 */
    MIBL_SPEED_GAIN_ONE = 1000000, /* 1 A per electrical rad/s in S0 and S1 */
    MIBL_PHASE_OFF_FACTORY_CV = 5000,
    MIBL_TEMPERATURE_FLOOR_DC = 661, /* the sensor reads nothing cooler */
    MIBL_SECTORS = 6,                /* Hall steps in an electrical turn */
};

/* CMD_MISC */
enum {
    MIBL_KEY_RESET_SETTINGS = 0x1A2B3C4D,
    MIBL_KEY_RESET_ALL = 0x1A2B3C4E,
    MIBL_KEY_REBOOT = 0x13579BDF,
};

/* MODE, repeated in STATUS_CMD */
enum mibl_control { MIBL_CONTROL_VOLTAGE, MIBL_CONTROL_CURRENT, MIBL_CONTROL_SPEED };
enum {
    MIBL_MODE_SIGNED = 1 << 15,
    MIBL_MODE_CONTROL_SHIFT = 24,
    MIBL_MODE_CONTROL = 0xF << MIBL_MODE_CONTROL_SHIFT,
    MIBL_MODE_DIGITAL = 1 << 28,
};

static inline unsigned mibl_control_of(uint32_t mode)
{
    return (mode & MIBL_MODE_CONTROL) >> MIBL_MODE_CONTROL_SHIFT;
}

/* ANALOG has a byte for each of these, the lowest first. */
enum { MIBL_ANALOG_NULL_LOW, MIBL_ANALOG_NULL_HIGH, MIBL_ANALOG_HYSTERESIS, MIBL_ANALOG_GAIN };

/* VALIM_PH_OFF */
enum { MIBL_PHASE_OFF_CV = 0xFFFF, MIBL_PHASE_OFF_IS_FAULT = 1 << 23 };

/* HW_INPUT and HW_POLARITY; STATUS_MOT has the Hall code in the same place. */
enum {
    MIBL_INVERT_ANALOG = 1 << 0,
    MIBL_INPUT_DIR = 1 << 8,
    MIBL_INPUT_EN_OFF = 1 << 16,
    MIBL_INPUT_STOP = 1 << 20,
    MIBL_INPUT_HALL_SHIFT = 24,
    MIBL_INPUT_HALLS = 7 << MIBL_INPUT_HALL_SHIFT,
    MIBL_INPUT_OUT_DEF = 1 << 28,
    MIBL_WEIGHTS_SHIFT = 28,
    MIBL_WEIGHTS_FACTORY = 4,
};

/* CMD_NUM, repeated in STATUS_CMD; STATUS_MOT has the duty, the way and the bridge in these. */
enum {
    MIBL_COMMAND_VALUE = 0xFF,
    MIBL_COMMAND_FORWARD = 1 << 8,
    MIBL_COMMAND_ENABLE = 1 << 16,
    MIBL_STATUS_FAULT = 1 << 20,
    MIBL_MOTOR_REVERSING = 1 << 8,
    MIBL_MOTOR_ENERGISED = 1 << 16,
};

/* FAULT has these as active faults, and in its upper half as latched ones. */
enum mibl_fault {
    MIBL_FAULT_HALL_TRANSITION = 1 << 0,
    MIBL_FAULT_HALL_STATE = 1 << 1,
    MIBL_FAULT_UNDERVOLTAGE = 1 << 2,
    MIBL_FAULT_OVERVOLTAGE = 1 << 3,
    MIBL_FAULT_OVERCURRENT = 1 << 4,
    MIBL_FAULT_OVERTEMPERATURE = 1 << 5,
    MIBL_FAULT_CONFIGURATION = 1 << 6,
    MIBL_FAULT_PHASE_OFF = 1 << 7,
    MIBL_FAULT_UPDATE = 1 << 8,
    MIBL_FAULT_NO_POWER = 1 << 9,
    MIBL_FAULT_STOP = 1 << 12,
    MIBL_FAULT_COM_TIMER = 1 << 14,
    MIBL_FAULT_RESETTING = 1 << 15,
    MIBL_FAULTS_LATCHABLE = 0x53FF,
};

/* Units: cv 0.01 V, ca 0.01 A, dc 0.1 °C. Speeds are electrical. */
struct mibl_registers {
    uint32_t map_version, product, manufacturing, serial, date_code, boot_version, app_version;
    uint32_t product_spec, order[3], key;
    uint32_t user[MIBL_USER_COUNT];

    uint32_t mode, analog, phase_off, delays, polarity, fault_mask;
    uint16_t voltage_max_cv, current_max_ca, current_peak_ca, speed_max_rad_s;
    uint16_t ramp_v_per_s, ramp_a_per_s, ramp_rad_per_s2;

    uint16_t resistance_cohm, inductance_uh, motor_inertia, viscous_friction;
    uint16_t torque_constant, load_inertia;
    uint8_t pole_pairs;
    int32_t current_gain[2], speed_gain[2];
    uint32_t periods, sensor_gains;

    uint32_t inputs, supply_cv, temperature_dc, voltages;
    int32_t speed_rad_s, current_ca, position;
    uint32_t faults, fault_mirror, command_status, motor_status;
    uint32_t command;
};

/* The bits of a register that a write can change. */
uint32_t mibl_writable_bits(const struct param *param);

/* Which bit of the Hall code each sensor gives under HW_POLARITY; false if two share one. */
bool mibl_hall_weights(uint32_t polarity, uint8_t bit_of_sensor[3]);
