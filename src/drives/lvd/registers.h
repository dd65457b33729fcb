/* The LVD's parameters as firmware holds them: one 16-bit word for each of the manual's numbers,
 * in order. The pico-PLC and the keypad reach them by number, and the rest of the code by name. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Byte and double-word rows of the parameter table overlay these words. */
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the LVD's words are little-endian");

enum {
    LVD_VERSION = 55,
    LVD_COUNTS_PER_REV = 4096,
    LVD_MAX_RPM = 9000,
    LVD_FULL_PERMILLE = 1000,
    LVD_MODE_WORDS = 20,   /* Pr50 to Pr69 */
    LVD_NUMBERS = 101,     /* Pr0 to Pb99, then Pr44+1, which has no number of its own */
    LVD_TABLE_FIRST = 128, /* the number by which the pico-PLC knows the table's first element */
    LVD_TABLE_SIZE = 256,
    LVD_TABLE_STORED = 64,
};

/* Pr31 */
enum lvd_mode_number {
    LVD_MODE_NONE = 0,
    LVD_MODE_TORQUE = 1,
    LVD_MODE_ACCELERATION = 2,
    LVD_MODE_MAINTENANCE = 8,
    LVD_MODE_POSITIONER = 9,
    LVD_MODE_GEARING = 10,
    LVD_MODE_STEPPER = 11,
    LVD_MODE_SPINDLE = 12,
    LVD_MODE_COMBINED = 13,
    LVD_MODE_CAN_CAM = 15,
    LVD_MODE_COUNT,
};

/* Pr23 and Pr24 */
enum lvd_alarm {
    LVD_ALARM_NONE = 0,
    LVD_ALARM_OVERVOLTAGE = 1,
    LVD_ALARM_UNDERVOLTAGE = 2,
    LVD_ALARM_OVERCURRENT = 3,
    LVD_ALARM_RESOLVER = 4,
    LVD_ALARM_OVERHEAT = 6,
    LVD_ALARM_EXTERNAL = 7,
    LVD_ALARM_AUXILIARY = 8,
    LVD_ALARM_OUTPUTS = 9,
    LVD_ALARM_PROGRAM_CHECKSUM = 10,
    LVD_ALARM_PARAMETER_CHECKSUM = 11,
};

/* Pb40 */
enum lvd_control_bit {
    LVD_SECOND_SCALE = 1 << 0,
    LVD_QUIET_STANDSTILL = 1 << 1,
    LVD_USE_MODE = 1 << 2,
    LVD_HOLD = 1 << 3,
    LVD_LEFT_LIMIT = 1 << 4,
    LVD_RIGHT_LIMIT = 1 << 5,
    LVD_STOP = 1 << 6,
    LVD_ABSOLUTE_WINDOW = 1 << 7,
    LVD_ANALOG_LIMIT = 1 << 8,
    LVD_SOFT_ENABLE = 1 << 9,
    LVD_AUX_FROM_USER = 1 << 11,
    LVD_DIGITAL_REFERENCE = 1 << 12,
    LVD_FREQUENCY_REFERENCE = 1 << 13,
    LVD_SERIAL_ON = 1 << 14,
};

/* Pb41 */
enum lvd_status_bit {
    LVD_OVERSPEED = 1 << 0,
    LVD_AT_SPEED = 1 << 1,
    LVD_ZERO_SPEED = 1 << 2,
    LVD_FORWARD = 1 << 3,
    LVD_HEALTHY = 1 << 4,
    LVD_HARD_ENABLE = 1 << 5,
    LVD_EXTERNAL_ALARM = 1 << 7,
    LVD_AUXILIARY_ALARM = 1 << 8,
    LVD_SATURATED = 1 << 10,
    LVD_I2T_ACTIVE = 1 << 11,
    LVD_ENABLED = 1 << 12,
    LVD_KEYPAD_TROUBLE = 1 << 13,
    LVD_BUS_OFF = 1 << 14,
    LVD_CAN_HEARD = 1 << 15,
};

/* Pb42 */
enum lvd_setup_bit {
    LVD_ENCODER_CODE = 7 << 0,
    LVD_RESTART_LINKS = 1 << 3,
    LVD_OUTPUT_OVERLOAD = 1 << 4,
    LVD_QUADRATURE = 1 << 5,
    LVD_COMPENSATE = 1 << 6,
};

/* Pb70 in every mode that has a position loop. */
enum lvd_position_bit {
    LVD_X5_FEEDBACK = 1 << 1, /* modes 9 and 15 */
    LVD_FOLLOWING_ERROR = 1 << 5,
    LVD_FEED_FORWARD = 1 << 6, /* not in mode 15 */
    LVD_ZERO_POSITIONS = 1 << 10,
    LVD_ALIGN_POSITIONS = 1 << 11,
    LVD_CANCEL_ERROR = 1 << 12,
};

/* Pb70 in mode 8 */
enum lvd_maintenance_bit {
    LVD_SHUTTLE = 1 << 0,
    LVD_JOG_FORWARD = 1 << 1,
    LVD_JOG_BACK = 1 << 2,
    LVD_TEST_WIRING = 1 << 3,
    LVD_TEST_OSCILLATION = 1 << 5,
};

/* Pb70 in mode 9 */
enum lvd_positioner_bit {
    LVD_CLEAR_DISTANCE = 1 << 2,
    LVD_MOVE_BACK = 1 << 4, /* also in mode 13 */
    LVD_MOVING = 1 << 7,
    LVD_START_MOVE = 1 << 8,
    LVD_DISTANCE_FROM_X5 = 1 << 9,
    LVD_RUN_PREPARED = 1 << 13,
    LVD_PREPARE_MOVE = 1 << 15,
};

/* Pb70 in modes 10, 11 and 13 */
enum lvd_gearing_bit {
    LVD_POSITIONING = 1 << 0, /* mode 13 */
    LVD_LOCKED = 1 << 2,
    LVD_HOLD_POSITION = 1 << 3,     /* mode 10 */
    LVD_MOVE_FEED_FORWARD = 1 << 7, /* mode 13 */
    LVD_ENGAGE = 1 << 8,
};

/* Pb70 in mode 15 */
enum lvd_can_cam_bit {
    LVD_REPLY_TO_SYNC_0 = 1 << 2,
    LVD_REAL_TIME = 1 << 3,
    LVD_HALF_RATE = 1 << 4,
    LVD_REPLY_TO_SYNC_1 = 1 << 6,
    LVD_SAMPLE_AT_SYNC = 1 << 7,
    LVD_SYNC = 1 << 8,
    LVD_VIRTUAL_MASTER = 1 << 9,
    LVD_END_CAM = 1 << 13,
    LVD_SHORT_CAM = 1 << 14,
    LVD_LONG_CAM = 1 << 15,
};

/* Pb94 */
enum lvd_function_bit {
    LVD_DOUBLE_WORD = 1 << 0,
    LVD_NULL_OFFSET = 1 << 1,
    LVD_VIRTUAL_ENCODER = 1 << 3,
    LVD_FAST_INPUT_OFF = 1 << 5,           /* and the next two bits, for the second and the third */
    LVD_COMPARATOR_ABOVE = 1 << 8,         /* and the next bit, for the second comparator */
    LVD_COMPARATOR_ON_REFERENCE = 1 << 10, /* likewise */
    LVD_HOME_ON_SENSOR = 1 << 12,
    LVD_HOME_ON_RESOLVER = 1 << 13,
    LVD_LOAD_MODE = 1 << 14,
    LVD_CAPTURED = 1 << 15,
};

/* Pb99 */
enum lvd_command_bit {
    LVD_TIMER_DONE = 1 << 0, /* and the next bit, for the second timer */
    LVD_RESULT_NEGATIVE = 1 << 2,
    LVD_RESULT_ZERO = 1 << 3,
    LVD_EXCHANGE = 1 << 5,
    LVD_FULL_MENU = 1 << 6,
    LVD_KEYPAD_LOCK = 1 << 7,
    LVD_UNDERVOLTAGE_RESETS = 1 << 8,
    LVD_RESET_ALARMS = 1 << 10,
    LVD_MODE_DEFAULTS = 1 << 11,
    LVD_ALL_DEFAULTS = 1 << 12,
    LVD_PLC_RUNS = 1 << 13,
    LVD_SAVE_PROGRAM = 1 << 14,
    LVD_SAVE_PARAMETERS = 1 << 15,
};

/* A double word. It may start at an odd number, so it is not an int32_t. */
struct lvd_long {
    uint16_t low, high;
};

static inline int32_t lvd_long_get(struct lvd_long value)
{
    return (int32_t)((uint32_t)value.high << 16 | value.low);
}

static inline struct lvd_long lvd_long_of(int32_t value)
{
    return (struct lvd_long){(uint16_t)value, (uint16_t)((uint32_t)value >> 16)};
}

/* Positions wrap. */
static inline void lvd_long_add(struct lvd_long *value, int32_t more)
{
    *value = lvd_long_of((int32_t)((uint32_t)lvd_long_get(*value) + (uint32_t)more));
}

static inline int32_t lvd_long_difference(struct lvd_long later, struct lvd_long earlier)
{
    return (int32_t)((uint32_t)lvd_long_get(later) - (uint32_t)lvd_long_get(earlier));
}

static inline void lvd_set_bits(uint16_t *word, unsigned mask, bool on)
{
    *word = (uint16_t)(on ? *word | mask : *word & ~mask);
}

/* Clears a command's bit, and tells whether it was set. */
static inline bool lvd_take_bits(uint16_t *word, unsigned mask)
{
    bool given = (*word & mask) != 0;
    lvd_set_bits(word, mask, false);
    return given;
}

/* What Pr50 to Pr69 mean in each mode. A ramp is in ms for 1000 rpm. */
union lvd_mode_registers {
    int16_t word[LVD_MODE_WORDS];
    struct {
        int16_t max_rpm, unused_51_55[5], error_window, gain, feedback_times, feedback_over;
        struct lvd_long reference, position;
    } loop; /* the words that the modes have in common */
    struct {
        int16_t max_rpm, unused_51_54[4], ramp_ms;
    } acceleration;
    struct {
        int16_t jog_rpm, stroke_rpm, stroke_rev, start, pause_ds, deviation, answer, question;
        int16_t unused_58_63[6];
        struct lvd_long oscillation;
    } maintenance;
    struct {
        int16_t pulse_counts, ramp_ms, speed_rpm, unused_53_55[3], of_loop[8];
        struct lvd_long distance, unused_66_67, target;
    } positioner;
    struct {
        int16_t max_rpm, times, ramp_ms, over, move_rpm, master_rpm, of_loop[2], slip_rpm;
        int16_t move_ramp_ms, of_loop_too[4];
        struct lvd_long move_position, unused_66_67, move_target;
    } gearing; /* modes 10 and 13; the move is mode 13's */
    struct {
        int16_t max_rpm, pulse_counts;
    } stepper;
    struct {
        int16_t max_rpm, unused_51, ramp_ms, unused_53, angle;
    } spindle;
    struct {
        int16_t max_rpm, master_rate, command, state, feed_rpm, next_feed_rpm, of_loop[8];
        struct lvd_long next_reference, sampled_position, master_module;
    } can_cam;
};

struct lvd_registers {
    union {
        uint16_t word[LVD_TABLE_FIRST + LVD_TABLE_SIZE];
        struct {
            int16_t speed_rpm, analog_offset, first_scale_rpm, second_scale_rpm;
            int16_t frequency_scale_rpm, internal_rpm, mode_rpm, main_reference;
            uint16_t forward_up_ms, forward_down_ms, back_up_ms, back_down_ms, stop_ms;
            int16_t overspeed_rpm, window_high_rpm, window_low_rpm;
            int16_t integral_gain, damping, filter_periods, peak_permille;
            int16_t bus_v, mode_limit_permille, aux_in_permille;
            uint16_t alarm, last_alarm, version, baud_code, address;
            uint16_t shaft_counts, poles, resolver_offset, mode_number;
            int16_t rated_rpm, rated_permille, unused_34, torque_permille;
            int16_t winding_permille, brake_permille, aux_out_permille, unused_39;
            uint16_t control, status, setup;
            uint16_t table_index, table_value;
            int16_t analog_in;
            struct lvd_long x5_counts, captured;
            union lvd_mode_registers mode;
            uint16_t mode_bits, unused_71_79[9], user[10];
            uint16_t inputs, outputs, timer[2], functions;
            struct lvd_long comparator[2];
            uint16_t commands, table_next, unused_101_127[LVD_TABLE_FIRST - LVD_NUMBERS];
            uint16_t table[LVD_TABLE_SIZE];
        };
    };
};

/* The manual's number for a member of the registers. */
#define LVD_NUMBER(member) (offsetof(struct lvd_registers, member) / sizeof(uint16_t))

_Static_assert(LVD_NUMBER(mode_number) == 31 && LVD_NUMBER(mode) == 50 &&
                   LVD_NUMBER(mode_bits) == 70 && LVD_NUMBER(commands) == 99 &&
                   LVD_NUMBER(table) == LVD_TABLE_FIRST,
               "each member sits at its number");

/* The I/O box has only its pins. */
struct lvd_iobox_registers {
    uint16_t inputs;
    uint8_t outputs;
};
