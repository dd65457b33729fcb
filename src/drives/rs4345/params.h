/* The registers of the RS PRO 434544 and 434546 brushed-motor controllers.
 *
 * A row's `space` is an enum modbus_space. A 32-bit value has its low word at the row's address. */
#pragma once

#include "drives/family.h"
#include "drives/rs4345/pinout.h"
#include "protocol/modbus.h"
#include "protocol/rs4345_code.h"

extern const struct family rs4345_family;

enum rs4345_flag {
    RS4345_LIVE = PARAM_FAMILY,       /* the drive changes it too, so it need not read back */
    RS4345_KEYED = PARAM_FAMILY << 1, /* it acts on one of its choices, and holds nothing */
};

enum rs4345_status { RS4345_STOPPED, RS4345_FORWARD, RS4345_REVERSE }; /* DIRECTION too */
enum rs4345_control { RS4345_BY_MODBUS = 1, RS4345_BY_INPUTS };
enum rs4345_rotation { RS4345_CONTINUOUS = 1, RS4345_BY_OFFSET, RS4345_TO_PRESET };

enum rs4345_input_mode {
    RS4345_PULSE_RUN_PULSE_REVERSE = 1,
    RS4345_PULSE_RUN_LEVEL_REVERSE,
    RS4345_LEVEL_RUN_PULSE_REVERSE,
    RS4345_LEVEL_RUN_LEVEL_REVERSE,
    RS4345_FORWARD_AND_REVERSE,
};

enum rs4345_program_mode { RS4345_STOP_PROGRAM = 1, RS4345_RUN_PROGRAM, RS4345_RUN_AT_POWER_ON };

enum rs4345_program_status {
    RS4345_PROGRAM_UNUSED,
    RS4345_PROGRAM_STOPPED,
    RS4345_PROGRAM_STARTED,
    RS4345_PROGRAM_BOOTED,
    RS4345_PROGRAM_RUNNING,
    RS4345_PROGRAM_ENDED,
    RS4345_PROGRAM_ENDED_FULLY,
    RS4345_PROGRAM_FAILED,
};

enum rs4345_error {
    RS4345_ERROR_SUPPLY = 1 << 0,
    RS4345_ERROR_SHORT = 1 << 1,
    RS4345_ERROR_BRAKE_HOT = 1 << 2,
    RS4345_ERROR_MOSFET_HOT = 1 << 3,
    RS4345_ERROR_HALL = 1 << 4,
    RS4345_ERROR_HARD_STOP = 1 << 5,
    RS4345_ERROR_MCU_HOT = 1 << 6,
    RS4345_ERROR_TEST = 1 << 7,
    RS4345_ERROR_PROGRAM = 1 << 8,
    RS4345_ERROR_MEMORY = 1 << 9,
    RS4345_ERROR_TRANSISTOR = 1 << 10,
    RS4345_ERROR_CURRENT_LIMIT = 1 << 11,
    RS4345_ERROR_STOP_POINT = 1 << 12,
    RS4345_ERROR_RANGE = 1 << 13,
    RS4345_ERROR_PARITY = 1 << 14,
    RS4345_ERROR_TOO_FEW_HALLS = 1 << 15,

    RS4345_WARNINGS = RS4345_ERROR_CURRENT_LIMIT | RS4345_ERROR_STOP_POINT | RS4345_ERROR_RANGE |
                      RS4345_ERROR_PARITY,
    RS4345_FAULTS = 0xFFFF & ~RS4345_WARNINGS, /* they stop the motor and block START */
};

enum rs4345_key {
    RS4345_SAVE_SETTINGS_KEY = 0x37FA,
    RS4345_SAVE_PROGRAM_KEY = 0x8426,
    RS4345_READ_PROGRAM_KEY = 0x9346,
    RS4345_RESTART_KEY = 0x95AF,
};

enum {
    RS4345_HW_MAJOR_FIRST = 1001, /* of model 0; the next model has the next number */
    RS4345_SPEED_MIN_RPM = 30,
    RS4345_SPEED_MAX_RPM = 15000,
    RS4345_RAMP_MIN = 10, /* of ACC and DEC */
    RS4345_RAMP_MAX = 1000,
    RS4345_PRESETS = 4,
};

/* What FLAG_SAVE_INI stores. */
struct rs4345_settings {
    uint16_t address, framing, bitrate, reply_delay_ms;
    uint16_t control, program_mode, rotation, input_mode;
    uint16_t preset_number;
    uint16_t current_limit_ma;
    uint16_t rated_speed_rpm, speed_rpm, acceleration, deceleration, direction;
    uint16_t hall_pulses, hall_sensors;
    uint16_t short_at_rest;
    int16_t compensation;
    uint16_t pressed_ms, released_ms;
    int32_t offset, offset_const, target, presets[RS4345_PRESETS];
};

struct rs4345_registers {
    uint8_t in1, in2, hard_stop_closed;
    uint8_t start, stop, hard_stop, clear_position;

    uint16_t status, current_ma, speed_rpm;
    int32_t position;
    int16_t mcu_decidegrees, mosfet_decidegrees, brake_decidegrees;
    uint16_t task_counter, program_status;

    struct rs4345_settings settings;
    uint16_t error, save_settings, save_program, restart;

    uint16_t write_line, read_line;
    uint32_t line_to_write, line_read;
    uint16_t system[RS4345_SYSTEM_REGISTERS], pc;

    uint16_t hw_major, hw_minor, fw_major, fw_minor;
};

/* The row that holds the bit or the 16-bit word at `address`, or NULL. */
const struct param *rs4345_row_at(unsigned model, enum modbus_space space, uint16_t address);

/* Code tells rows apart by the member that holds their value. */
#define RS4345_AT(member) offsetof(struct rs4345_registers, member)

const struct param *rs4345_row_of(unsigned model, size_t offset);

/* Position counts in a turn; 0 without sensors. */
static inline unsigned rs4345_counts_per_rev(unsigned hall_pulses, unsigned hall_sensors)
{
    return 2 * hall_pulses * hall_sensors;
}

/* What a value of ACC or DEC stands for: 10 is 100 rev/s², and 1000 is 5000 rev/s². */
static inline float rs4345_ramp_rev_s2(uint16_t setting)
{
    return 100.0F +
           (float)(setting - RS4345_RAMP_MIN) * (4900.0F / (RS4345_RAMP_MAX - RS4345_RAMP_MIN));
}

static inline bool rs4345_program_runs(unsigned status)
{
    return status >= RS4345_PROGRAM_STARTED && status <= RS4345_PROGRAM_RUNNING;
}

/* Whether the contacts, as they stand, ask for motion in a mode that goes by their levels. */
static inline bool rs4345_levels_ask_to_run(unsigned input_mode, bool in1, bool in2)
{
    if (input_mode == RS4345_FORWARD_AND_REVERSE)
        return in1 != in2;
    return input_mode >= RS4345_LEVEL_RUN_PULSE_REVERSE && in1;
}
