/* The MCD 123114's settings and readings.
 *
 * The module has commands instead of registers. A row's address is a command and the place of the
 * value in its data, so the table also serves both ends to pack and unpack requests. */
#pragma once

#include "drives/family.h"
#include "drives/mcd/pinout.h"
#include "protocol/mcd_frame.h"

#define MCD_ADDRESS(command, place) ((uint32_t)(command) << 8 | (place))

enum {
    MCD_EEPROM_WORDS = 64,
    MCD_EEPROM_CURRENT_OFFSET = 0,
    MCD_CAPTURE_WORDS = 131071,
    MCD_CAPTURE_COUNT_SIZE = 3, /* bytes of a number of records */
    MCD_CAPTURE_DIVIDER_MAX = 32,
    MCD_CAPTURE_ABORT = 1 << 0, /* in the request that reads a capture */
    MCD_MOTOR_COUNT_US = 2,
    MCD_PWM_PULSES_MAX = 40,
    MCD_PWM_SIZE_MIN = 5, /* bytes of the request that has one pulse */
    MCD_UNLOCK_KEY = 0x55,
};

/* Rows' own flags. */
enum {
    MCD_IN_REQUEST = PARAM_FAMILY << 0, /* part of its command's data */
    MCD_LESS_ONE = PARAM_FAMILY << 1,   /* the wire carries one less than the value */
};

/* Rows that the host ties together. Those from 0x80 on offer others in a handier unit. */
enum {
    MCD_AT_PWM_PERIOD = MCD_ADDRESS(MCD_PWM_SET, 1),
    MCD_AT_PWM_PULSE = MCD_ADDRESS(MCD_PWM_SET, 3),
    MCD_AT_MOTOR_PERIOD = MCD_ADDRESS(MCD_MOTOR_SET, 0),
    MCD_AT_PWM_DUTY = MCD_ADDRESS(MCD_PWM_SET, 0x80),
    MCD_AT_UART_BAUD = MCD_ADDRESS(MCD_BAUD_SET, 0x80),
    MCD_AT_MOTOR_DUTY = MCD_ADDRESS(MCD_MOTOR_SET, 0x80),
    MCD_DUTY_FULL = 10000,
};

enum {
    MCD_TRIGGER_AT_ONCE = 1 << 0,
    MCD_TRIGGER_RISING = 1 << 1,
    MCD_TRIGGER_HOLD_OFF = 1 << 2,
    MCD_TRIGGER_PER_STEP = 1 << 4,
    MCD_TRIGGER_RESERVED = 0xE8,
};

struct mcd_capture_settings {
    uint32_t before, after; /* records */
    uint16_t threshold;
    uint8_t sources; /* a bit for each enum mcd_source */
    uint8_t trigger_source;
    uint8_t mode;
    uint8_t divider;
};

enum {
    MCD_ENCODER_PULSES = 1 << 0,
    MCD_ENCODER_REVERSED = 1 << 2,
    MCD_ENCODER_AWAIT_INDEX = 1 << 3,
    MCD_ENCODER_INDEX_FALLING = 1 << 4,
    MCD_ENCODER_INDEX_RISING = 1 << 5,
    MCD_ENCODER_LOAD = 1 << 6,
    MCD_ENCODER_RESERVED = 0x82,
};

struct mcd_encoder_settings {
    uint8_t mode;
    uint8_t prescaler;
    uint16_t offset;
    uint16_t maximum;
};

enum {
    MCD_PWM_ACTIVE_HIGH = 1 << 0,
    MCD_PWM_PULL_UP = 1 << 1,
    MCD_PWM_FROM_PID = 1 << 2,
    MCD_PWM_RECEIVE_ACTIVE_HIGH = 1 << 4,
    MCD_PWM_RECEIVE_ON_COM_IN = 1 << 5,
    MCD_PWM_DETECT_LOW = 1 << 7,
    MCD_PWM_RESERVED = 0x48,
};

struct mcd_pwm_settings {
    uint32_t period_us;
    uint16_t pulse_us; /* the first of a sequence */
    uint8_t mode;
};

enum {
    MCD_UART_BIT_TIME = 0x03FF, /* in µs, less one */
    MCD_UART_RESERVED = 0x3C00,
    MCD_UART_BREAK = 1 << 14,
    MCD_UART_AUTOBAUD = 1 << 15,
};

enum {
    MCD_MOTOR_LIMIT = 3 << 0,
    MCD_MOTOR_KICK_START = 1 << 2,
    MCD_MOTOR_OPEN_MODE = 1 << 3,
    MCD_MOTOR_FROM_PID = 1 << 4,
    MCD_MOTOR_FORWARD = 1 << 5,
    MCD_MOTOR_ENABLE = 1 << 6,
    MCD_MOTOR_HALL_SUPPLY = 1 << 7,
};

struct mcd_motor_settings {
    uint32_t period; /* these two in MCD_MOTOR_COUNT_US */
    uint16_t pulse;
    uint8_t mode;
};

/* The status word's other bits are the driver's flags in pinout.h. */
enum {
    MCD_STATUS_HOT = 1 << 5,
    MCD_STATUS_OVERHEATED = 1 << 6,
    MCD_STATUS_BRIDGE_ON = 1 << 7,
    MCD_STATUS_WAS_OFF = 1 << 13,
    MCD_STATUS_SHUTDOWN = MCD_STATUS_OVERHEATED | MCD_PIN_OVERCURRENT,
    MCD_STATUS_FAULTS = MCD_STATUS_SHUTDOWN | MCD_PINS_WHILE_OFF,
};

enum mcd_pid_input { MCD_PID_TORQUE, MCD_PID_HALL, MCD_PID_SSI, MCD_PID_ENCODER };
enum { MCD_PID_INPUT = 3 << 0, MCD_PID_RESERVED = 0x7C, MCD_PID_OFF = 1 << 7 };

struct mcd_pid_settings {
    uint8_t mode;
    uint16_t p, i, d;
    uint16_t sum_limit;
    int16_t half_min, half_max; /* of the output */
    uint16_t period;            /* in samples */
    uint16_t setpoint;
};

struct mcd_registers {
    struct mcd_capture_settings capture;
    struct mcd_encoder_settings encoder;
    struct mcd_pwm_settings pwm;
    struct mcd_motor_settings motor;
    struct mcd_pid_settings pid;
    uint16_t uart;
    uint16_t eeprom[MCD_EEPROM_WORDS];

    /* For the rows whose values are kept nowhere. */
    union {
        uint32_t number;
        const char *text;
    } transient;
};

extern const struct family mcd_family;

static inline enum mcd_command mcd_command_of(const struct param *param)
{
    return (enum mcd_command)(param->address >> 8);
}

static inline uint8_t mcd_place_of(const struct param *param)
{
    return (uint8_t)param->address;
}

/* The value of a row that can be written, whether it is kept or follows from others. */
int64_t mcd_get_setting(const struct param *param, const struct mcd_registers *settings);

/* The value of an MCD_IN_REQUEST row in its command's data. */
int64_t mcd_unpack_value(const struct param *param, const uint8_t *data);
size_t mcd_wire_size(const struct param *param);

/* Takes a request's settings, all of them or, if one is out of range or has a reserved bit set,
 * none. The request has the right size. */
bool mcd_unpack(const struct mcd_frame *request, struct mcd_registers *registers);

/* The request that sends the settings of `command`. */
struct mcd_frame mcd_pack(enum mcd_command command, const struct mcd_registers *registers);

static inline unsigned mcd_record_words(unsigned sources)
{
    unsigned words = 0;
    for (; sources != 0; sources >>= 1)
        words += sources & 1;
    return words;
}
