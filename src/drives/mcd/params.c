#include "drives/mcd/params.h"

#include "protocol/bytes.h"

#define AT(address_, member, type_, flags_)                                                        \
    .address = (address_), .offset = offsetof(struct mcd_registers, member), .type = (type_),      \
    .flags = (flags_)
#define SETTING(command, place, member, type_, flags_)                                             \
    AT(MCD_ADDRESS(command, place), member, type_, PARAM_RW | MCD_IN_REQUEST | (flags_))
#define CAPTURE(place, member, type_, flags_)                                                      \
    AT(MCD_ADDRESS(MCD_CAPTURE_START, place), capture.member, type_,                               \
       PARAM_WRITE | PARAM_COMMAND | MCD_IN_REQUEST | (flags_))
#define READING(command, place, type_, flags_)                                                     \
    AT(MCD_ADDRESS(command, place), transient, type_, PARAM_READ | (flags_))

/* clang-format off */
#define WORD(n)                                                                                    \
    {AT(MCD_ADDRESS(MCD_EEPROM_READ, n), eeprom[n], PARAM_U16,                                     \
        PARAM_RW | PARAM_STORED | PARAM_HEX),                                                      \
     .initial = 0xFFFF, PARAM_DOC("EEPROM_" #n, "Free for the user.")}
#define TEN_WORDS(tens)                                                                            \
    WORD(tens##0), WORD(tens##1), WORD(tens##2), WORD(tens##3), WORD(tens##4), WORD(tens##5),      \
    WORD(tens##6), WORD(tens##7), WORD(tens##8), WORD(tens##9)

static const struct param rows[] = {
    /* Not PARAM_STORED: it belongs to one module, and no backup may carry it to another. */
    {AT(MCD_ADDRESS(MCD_EEPROM_READ, 0), eeprom[MCD_EEPROM_CURRENT_OFFSET], PARAM_I16, PARAM_RW),
     PARAM_DOC("CURRENT_OFFSET", "The maker's calibration, which is taken off CURRENT.",
               .aliases = "EEPROM_0")},
    WORD(1), WORD(2), WORD(3), WORD(4), WORD(5), WORD(6), WORD(7), WORD(8), WORD(9),
    TEN_WORDS(1), TEN_WORDS(2), TEN_WORDS(3), TEN_WORDS(4), TEN_WORDS(5),
    WORD(60), WORD(61), WORD(62), WORD(63),

    {READING(MCD_VERSION_READ, 0, PARAM_TEXT, 0), PARAM_DOC("VERSION", "The firmware's version.")},

    {READING(MCD_CAPTURE_READ, MCD_TORQUE, PARAM_I16, 0),
     PARAM_DOC("TORQUE", "The torque or force sensor on pin 5.", .aliases = "TORQUE_V",
               .unit = "V", .scale = MCD_TORQUE_V_PER_COUNT)},
    {READING(MCD_CAPTURE_READ, MCD_CURRENT, PARAM_I16, 0),
     PARAM_DOC("CURRENT", "The current through the motor.", .aliases = "CURRENT_A",
               .unit = "A", .scale = MCD_CURRENT_A_PER_COUNT)},
    {READING(MCD_CAPTURE_READ, MCD_HALL, PARAM_U16, 0),
     PARAM_DOC("HALL", "The Hall sensor's signal on pin 2.", .aliases = "HALL_V",
               .unit = "V", .scale = MCD_HALL_V_PER_COUNT)},
    {READING(MCD_CAPTURE_READ, MCD_HALL_SUPPLY, PARAM_U16, 0),
     PARAM_DOC("HALL_SUPPLY", "The Hall sensor's supply on pin 1.", .aliases = "HALL_SUPPLY_V",
               .unit = "V", .scale = MCD_HALL_SUPPLY_V_PER_COUNT)},
    {READING(MCD_CAPTURE_READ, MCD_DIGITAL, PARAM_U16, PARAM_HEX),
     PARAM_DOC("DIGITAL", "The digital lines.", PARAM_FIELDS(
        {"B", 0, 1, "Encoder input B."},
        {"A", 1, 1, "Encoder input A."},
        {"SSI", 2, 1, "The SSI data line."},
        {"PWM_LINE", 3, 1, "The PWM line on pin 8."},
        {"COM_IN", 4, 1, "Pin 13."},
        {"MOTOR_PWM", 5, 1, "The motor's PWM."},
        {"FORWARD", 6, 1, "The motor's direction."},
        {"MOTOR_ON", 7, 1, "The bridge is on."}))},
    {READING(MCD_CAPTURE_READ, MCD_AUX, PARAM_U16, 0),
     PARAM_DOC("AUX", "The voltage on pin 13.", .aliases = "AUX_V",
               .unit = "V", .scale = MCD_AUX_V_PER_COUNT)},

    {CAPTURE(0, before, PARAM_U32, 0), .max = MCD_CAPTURE_WORDS,
     PARAM_DOC("CAPTURE_BEFORE", "Records before the trigger.")},
    {CAPTURE(3, after, PARAM_U32, 0), .max = MCD_CAPTURE_WORDS, .initial = 1,
     PARAM_DOC("CAPTURE_AFTER", "Records from the trigger on.")},
    {CAPTURE(6, threshold, PARAM_U16, 0),
     PARAM_DOC("CAPTURE_THRESHOLD", "The trigger's level, in its source's counts.")},
    {CAPTURE(8, sources, PARAM_U8, PARAM_HEX), .min = 1, .max = 0xFF, .initial = 0xFF,
     PARAM_DOC("CAPTURE_SOURCES", "A bit for each source, numbered as in CAPTURE_TRIGGER.")},
    {CAPTURE(9, trigger_source, PARAM_U8, 0), .max = MCD_SOURCES - 1,
     PARAM_DOC("CAPTURE_TRIGGER", "The trigger's source.", PARAM_CHOICES(
        {MCD_TORQUE, "torque"}, {MCD_CURRENT, "current"}, {MCD_HALL, "Hall signal"},
        {MCD_HALL_SUPPLY, "Hall supply"}, {MCD_ENCODER, "encoder"}, {MCD_SSI, "SSI"},
        {MCD_DIGITAL, "PWM line"}, {MCD_AUX, "AUX"}))},
    {CAPTURE(10, mode, PARAM_U8, PARAM_HEX), .initial = MCD_TRIGGER_AT_ONCE,
     PARAM_DOC("CAPTURE_MODE", "When records are taken.", PARAM_FIELDS(
        {"AT_ONCE", 0, 1, "Start without a trigger."},
        {"RISING", 1, 1, "Trigger on a rising edge instead of a falling one."},
        {"HOLD_OFF", 2, 1, "No trigger until the records before it exist."},
        {"PER_STEP", 4, 1, "A record for each step of the encoder counter."}))},
    {CAPTURE(11, divider, PARAM_U8, MCD_LESS_ONE),
     .min = 1, .max = MCD_CAPTURE_DIVIDER_MAX, .initial = 1,
     PARAM_DOC("CAPTURE_PERIOD", "Time between records.", .unit = "us", .scale = MCD_SAMPLE_US)},

    {READING(MCD_POSITION_READ, 0, PARAM_U16, 0),
     PARAM_DOC("ENCODER", "The encoder counter.", .unit = "counts")},
    {READING(MCD_POSITION_READ, 2, PARAM_U16, 0),
     PARAM_DOC("SSI", "The SSI encoder's position.", .unit = "counts")},

    {SETTING(MCD_ENCODER_SET, 0, encoder.mode, PARAM_U8, PARAM_HEX),
     PARAM_DOC("ENCODER_MODE", "How the counter counts.", PARAM_FIELDS(
        {"PULSES", 0, 1, "Pulses on A and a direction on B, instead of quadrature."},
        {"REVERSED", 2, 1, "Count the other way."},
        {"AWAIT_INDEX", 3, 1, "Read 0 until an edge on pin 13 loads the offset."},
        {"INDEX_FALLING", 4, 1, "A falling edge on pin 13 loads the offset."},
        {"INDEX_RISING", 5, 1, "A rising edge on pin 13 loads the offset."},
        {"LOAD", 6, 1, "Load the offset now.", PARAM_RW | PARAM_COMMAND}))},
    {SETTING(MCD_ENCODER_SET, 1, encoder.prescaler, PARAM_U8, MCD_LESS_ONE),
     .min = 1, .max = 16, .initial = 1,
     PARAM_DOC("ENCODER_PRESCALER", "Steps of the input for one of the counter.")},
    {SETTING(MCD_ENCODER_SET, 2, encoder.offset, PARAM_U16, 0),
     PARAM_DOC("ENCODER_OFFSET", "What the counter is loaded with.", .unit = "counts")},
    {SETTING(MCD_ENCODER_SET, 4, encoder.maximum, PARAM_U16, 0), .initial = 0xFFFF,
     PARAM_DOC("ENCODER_MAX", "The counter wraps between this and 0.", .unit = "counts")},

    {SETTING(MCD_PWM_SET, 0, pwm.mode, PARAM_U8, PARAM_HEX),
     PARAM_DOC("PWM", "The PWM output and the serial receiver.", PARAM_FIELDS(
        {"ACTIVE_HIGH", 0, 1, "Pulses are high instead of low."},
        {"PULL_UP", 1, 1, "Switch in 2 kΩ to the supply."},
        {"FROM_PID", 2, 1, "The PID sets the pulse."},
        {"RECEIVE_ACTIVE_HIGH", 4, 1, "A received start bit is high instead of low."},
        {"RECEIVE_ON_COM_IN", 5, 1, "Receive on pin 13 instead of the PWM line."},
        {"DETECT_LOW", 7, 1, "Stop and listen once the line is held low for 200 ms."}))},
    {SETTING(MCD_PWM_SET, 1, pwm.period_us, PARAM_U32, MCD_LESS_ONE),
     .min = 1, .max = 65536, .initial = 10000,
     PARAM_DOC("PWM_PERIOD", "The PWM output's period. A write keeps the duty.", .unit = "us")},
    {SETTING(MCD_PWM_SET, 3, pwm.pulse_us, PARAM_U16, 0),
     PARAM_DOC("PWM_PULSE", "The active part of that period.", .unit = "us")},
    {AT(MCD_AT_PWM_DUTY, transient, PARAM_U16, PARAM_RW), .max = MCD_DUTY_FULL,
     PARAM_DOC("PWM_DUTY", "PWM_PULSE as a share of the period. A write clears FROM_PID.",
               .unit = "%", .scale = 0.01F)},
    {AT(MCD_ADDRESS(MCD_PWM_SET, 0x81), transient, PARAM_TEXT, PARAM_WRITE | PARAM_COMMAND),
     PARAM_DOC("PWM_SEQUENCE", "Up to 40 duties in a row: 10x5,90x3,50 is 10 % for 5 periods, "
                               "90 % for 3, then 50 % for good.")},

    {READING(MCD_UART_READ, 0, PARAM_TEXT, 0),
     PARAM_DOC("UART_RECEIVED", "The bytes that have come since it was last read, in hex.")},
    {AT(MCD_ADDRESS(MCD_UART_WRITE, 0), transient, PARAM_U8,
        PARAM_WRITE | PARAM_COMMAND | PARAM_HEX),
     PARAM_DOC("UART_SEND", "Sends a byte on the PWM line, whose duty must be 0.")},
    {AT(MCD_ADDRESS(MCD_UART_WRITE, 0x80), transient, PARAM_TEXT, PARAM_WRITE | PARAM_COMMAND),
     PARAM_DOC("UART_MESSAGE", "Sends up to 126 bytes as one message, in hex: 553C01.")},
    {SETTING(MCD_BAUD_SET, 0, uart, PARAM_U16, PARAM_HEX), .initial = 0x1A0,
     PARAM_DOC("UART", "The serial link to the device under test.", PARAM_FIELDS(
        {"BIT_TIME", 0, 10, "In µs, less one."},
        {"BREAK", 14, 1, "Send a LIN break before each message."},
        {"AUTOBAUD", 15, 1, "Take the bit time from the next start bit; clears itself."}))},
    {AT(MCD_AT_UART_BAUD, transient, PARAM_U32, PARAM_RW),
     .min = 977, .max = 1000000, .initial = 2398,
     PARAM_DOC("UART_BAUD", "UART.BIT_TIME as a bit rate.", .unit = "Bd")},

    {READING(MCD_STATUS_READ, 0, PARAM_U16, PARAM_HEX),
     PARAM_DOC("STATUS", "The motor driver's state.", PARAM_FIELDS(
        {"NO_LOAD", 0, 1, "No motor is connected."},
        {"LIMITING", 4, 1, "The current is at its limit."},
        {"HOT", 5, 1, "The driver is above 160 °C, and lowers the current limit."},
        {"OVERHEATED", 6, 1, "The driver switched off above 175 °C."},
        {"BRIDGE_ON", 7, 1, "The bridge is on."},
        {"OVERCURRENT", 8, 4, "Overcurrent in an output transistor."},
        {"WAS_OFF", 13, 1, "The power was cut since this was last read."},
        {"SHORT_TO_GROUND", 14, 1, "The motor is shorted to ground."},
        {"SHORT_TO_SUPPLY", 15, 1, "The motor is shorted to the supply."}))},

    {SETTING(MCD_MOTOR_SET, 0, motor.period, PARAM_U32, MCD_LESS_ONE),
     .min = 1, .max = 65536, .initial = 500,
     PARAM_DOC("MOTOR_PERIOD", "The period of the motor's PWM. A write keeps the duty.",
               .unit = "us", .scale = MCD_MOTOR_COUNT_US)},
    {SETTING(MCD_MOTOR_SET, 2, motor.pulse, PARAM_U16, 0),
     PARAM_DOC("MOTOR_PULSE", "The active part of that period.",
               .unit = "us", .scale = MCD_MOTOR_COUNT_US)},
    {SETTING(MCD_MOTOR_SET, 4, motor.mode, PARAM_U8, PARAM_HEX),
     PARAM_DOC("MOTOR", "The motor driver and the Hall supply.", PARAM_FIELDS(
        {"LIMIT", 0, 2, "The peak current: 0 is 2.5 A, 1 is 4 A, 2 is 6.6 A, 3 is 8.6 A."},
        {"KICK_START", 2, 1, "Bear an overcurrent for 50 ms after ENABLE."},
        {"OPEN_MODE", 3, 1, "Open the bridge between pulses."},
        {"FROM_PID", 4, 1, "The PID sets the pulse and the direction."},
        {"FORWARD", 5, 1, "The direction; under the PID, that of a positive output."},
        {"ENABLE", 6, 1, "Switch the bridge on. Setting it anew clears a shutdown."},
        {"HALL_SUPPLY", 7, 1, "Switch the Hall sensor's 5 V on."}))},
    {AT(MCD_AT_MOTOR_DUTY, transient, PARAM_I16, PARAM_RW),
     .min = -MCD_DUTY_FULL, .max = MCD_DUTY_FULL,
     PARAM_DOC("MOTOR_DUTY", "MOTOR_PULSE as a share of the period, with FORWARD as its sign. "
                             "A write clears FROM_PID.",
               .unit = "%", .scale = 0.01F)},

    {SETTING(MCD_PID_SET, 0, pid.mode, PARAM_U8, PARAM_HEX), .initial = MCD_PID_OFF,
     PARAM_DOC("PID", "The controller.", PARAM_FIELDS(
        {"INPUT", 0, 2, "0 is the torque, 1 the Hall signal, 2 the SSI, 3 the encoder."},
        {"OFF", 7, 1, "Reset the controller and keep it off."}))},
    {SETTING(MCD_PID_SET, 1, pid.p, PARAM_U16, 0),
     PARAM_DOC("PID_P", "Pulse counts for 256 counts of error.")},
    {SETTING(MCD_PID_SET, 3, pid.i, PARAM_U16, 0),
     PARAM_DOC("PID_I", "Pulse counts for 256 counts of summed error.")},
    {SETTING(MCD_PID_SET, 5, pid.d, PARAM_U16, 0),
     PARAM_DOC("PID_D", "Pulse counts for 256 counts of change in a period.")},
    {SETTING(MCD_PID_SET, 7, pid.sum_limit, PARAM_U16, 0),
     PARAM_DOC("PID_SUM_LIMIT", "The limit of the summed error, either way.", .unit = "counts")},
    {SETTING(MCD_PID_SET, 9, pid.half_min, PARAM_I16, 0),
     PARAM_DOC("PID_MIN", "The least output.", .unit = "counts", .scale = 2)},
    {SETTING(MCD_PID_SET, 11, pid.half_max, PARAM_I16, 0),
     PARAM_DOC("PID_MAX", "The greatest output.", .unit = "counts", .scale = 2)},
    {SETTING(MCD_PID_SET, 13, pid.period, PARAM_U16, MCD_LESS_ONE),
     .min = 1, .max = 16384, .initial = 100,
     PARAM_DOC("PID_PERIOD", "The period of the I and D parts.",
               .unit = "us", .scale = MCD_SAMPLE_US)},

    {SETTING(MCD_SETPOINT_SET, 0, pid.setpoint, PARAM_U16, 0),
     PARAM_DOC("SETPOINT", "The PID's set-point, in its input's counts.", .unit = "counts")},
    {AT(MCD_ADDRESS(MCD_SETPOINT_SET, 0x80), pid.setpoint, PARAM_U16, PARAM_RW),
     PARAM_DOC("SETPOINT_HALL", "SETPOINT as a Hall signal.",
               .unit = "V", .scale = MCD_HALL_V_PER_COUNT)},
    {AT(MCD_ADDRESS(MCD_SETPOINT_SET, 0x81), pid.setpoint, PARAM_I16, PARAM_RW),
     PARAM_DOC("SETPOINT_TORQUE", "SETPOINT as a torque signal.",
               .unit = "V", .scale = MCD_TORQUE_V_PER_COUNT)},
};
/* clang-format on */

static const struct model models[] = {
    {"mcd123114", "MCD 123114, firmware 1.6", .has_port = {[PORT_SERIAL] = true}},
};

const struct family mcd_family = {
    .name = "mcd",
    .title = "MCD Elektronik brushed motor and flap test module",
    .models = models,
    .model_count = COUNT_OF(models),
    .params = {rows, COUNT_OF(rows), .has_subindex = true},
    .factory = {.serial = {.baud = 3000000, .data_bits = 8, .parity = PARITY_NONE, .stop_bits = 1}},
};

static int32_t duty_of(uint32_t pulse, uint32_t period)
{
    return pulse >= period ? MCD_DUTY_FULL
                           : (int32_t)((pulse * MCD_DUTY_FULL + period / 2) / period);
}

int64_t mcd_get_setting(const struct param *param, const struct mcd_registers *settings)
{
    const uint32_t us_per_s = 1000000;
    const struct mcd_motor_settings *motor = &settings->motor;
    uint32_t bit_us = (settings->uart & MCD_UART_BIT_TIME) + 1U;
    switch (param->address) {
    case MCD_AT_PWM_DUTY:
        return duty_of(settings->pwm.pulse_us, settings->pwm.period_us);
    case MCD_AT_MOTOR_DUTY:
        return duty_of(motor->pulse, motor->period) * (motor->mode & MCD_MOTOR_FORWARD ? 1 : -1);
    case MCD_AT_UART_BAUD:
        return (us_per_s + bit_us / 2) / bit_us;
    default:
        return param_get(param, settings);
    }
}

static bool is_sent_by(const struct param *param, unsigned command)
{
    return mcd_command_of(param) == command && (param->flags & MCD_IN_REQUEST);
}

static int wire_bias(const struct param *param)
{
    return param->flags & MCD_LESS_ONE ? 1 : 0;
}

size_t mcd_wire_size(const struct param *param)
{
    if (param->type != PARAM_U32)
        return param_size(param);
    return param->max - wire_bias(param) > UINT16_MAX ? 3 : 2;
}

int64_t mcd_unpack_value(const struct param *param, const uint8_t *data)
{
    uint32_t bits = get_be(data + mcd_place_of(param), mcd_wire_size(param));
    return param_from_bits(param, bits) + wire_bias(param);
}

static bool is_valid(const struct mcd_registers *registers)
{
    const struct mcd_capture_settings *capture = &registers->capture;
    uint32_t words = (capture->before + capture->after) * mcd_record_words(capture->sources);
    return words <= MCD_CAPTURE_WORDS && !(capture->mode & MCD_TRIGGER_RESERVED) &&
           !(registers->encoder.mode & MCD_ENCODER_RESERVED) &&
           !(registers->pwm.mode & MCD_PWM_RESERVED) && !(registers->uart & MCD_UART_RESERVED) &&
           !(registers->pid.mode & MCD_PID_RESERVED);
}

bool mcd_unpack(const struct mcd_frame *request, struct mcd_registers *registers)
{
    struct mcd_registers changed = *registers;
    for (const struct param *param = rows; param < rows + COUNT_OF(rows); param++) {
        if (!is_sent_by(param, request->command))
            continue;
        int64_t value = mcd_unpack_value(param, request->data);
        if (!param_accepts(param, value))
            return false;
        param_set(param, &changed, value);
    }
    if (!is_valid(&changed))
        return false;
    *registers = changed;
    return true;
}

struct mcd_frame mcd_pack(enum mcd_command command, const struct mcd_registers *registers)
{
    struct mcd_frame request = {.command = command};
    for (const struct param *param = rows; param < rows + COUNT_OF(rows); param++)
        if (is_sent_by(param, command))
            mcd_append(&request, mcd_wire_size(param),
                       (uint32_t)(param_get(param, registers) - wire_bias(param)));
    return request;
}
