/* Reads and writes the rows of the MCD's table, each through the command that carries it. */
#include <math.h>
#include <stdlib.h>

#include "host/clients/mcd/ledger.h"
#include "host/clients/mcd/lists.h"
#include "host/clients/mcd/ops.h"
#include "host/clients/mcd/wire.h"
#include "host/exchange.h"
#include "protocol/bytes.h"

enum { US_PER_S = 1000000 };

/* ---- Rows that follow from others ---- */

static uint16_t rescale(uint32_t pulse, uint32_t period, int64_t new_period)
{
    return (uint16_t)fmin(round(fmin((double)pulse / period, 1) * (double)new_period), UINT16_MAX);
}

/* A new period keeps the duty, or a shorter one would speed the motor up unasked. A duty takes over
 * from the PID: otherwise 0 would stop nothing, and the other sign would make the loop run away. */
static void set_setting(const struct param *param, struct mcd_registers *settings, int64_t value)
{
    struct mcd_motor_settings *motor = &settings->motor;
    struct mcd_pwm_settings *pwm = &settings->pwm;
    switch (param->address) {
    case MCD_AT_PWM_PERIOD:
        pwm->pulse_us = rescale(pwm->pulse_us, pwm->period_us, value);
        pwm->period_us = (uint32_t)value;
        break;
    case MCD_AT_MOTOR_PERIOD:
        motor->pulse = rescale(motor->pulse, motor->period, value);
        motor->period = (uint32_t)value;
        break;
    case MCD_AT_PWM_DUTY:
        pwm->pulse_us = rescale((uint32_t)value, MCD_DUTY_FULL, pwm->period_us);
        pwm->mode &= ~MCD_PWM_FROM_PID;
        break;
    case MCD_AT_MOTOR_DUTY:
        motor->pulse = rescale((uint32_t)llabs(value), MCD_DUTY_FULL, motor->period);
        motor->mode &= ~MCD_MOTOR_FROM_PID;
        if (value != 0)
            motor->mode = (motor->mode & ~MCD_MOTOR_FORWARD) | (value > 0 ? MCD_MOTOR_FORWARD : 0);
        break;
    case MCD_AT_UART_BAUD:
        settings->uart = (settings->uart & MCD_UART_BREAK) |
                         (uint16_t)(llround((double)US_PER_S / (double)value) - 1);
        break;
    default:
        param_set(param, settings, value);
    }
}

/* ---- Settings ---- */

static bool steers_motor(enum mcd_command command)
{
    return command == MCD_MOTOR_SET || command == MCD_PID_SET || command == MCD_ENCODER_SET;
}

/* The settings that go with `param` in its command. Only those of the UART can be asked for. */
static bool recall(struct drive *drive, const struct param *param, struct mcd_registers *settings,
                   struct error *error)
{
    *settings = (struct mcd_registers){0};
    if (mcd_command_of(param) == MCD_BAUD_SET)
        return mcd_ask_word(drive, MCD_BAUD_READ, 0, &settings->uart, error);
    const struct mcd_ledger *ledger = mcd_ledger_consult(drive, error);
    if (!ledger)
        return false;
    if (ledger->damage.kind != ERROR_NONE)
        return fail(error, ERROR_REFUSED, "%s; the settings are unknown until a `stop`",
                    ledger->damage.message);
    if (steers_motor(mcd_command_of(param)) && ledger->foreign_motor)
        return fail(error, ERROR_REFUSED,
                    "another program has switched the motor on, or a write went unanswered, and "
                    "the module does not tell its settings; `stop` switches it off");
    *settings = ledger->sent;
    return true;
}

static bool send_settings(struct drive *drive, enum mcd_command command,
                          const struct mcd_registers *settings, struct error *error)
{
    const struct mcd_ledger *ledger = drive->state;
    struct mcd_frame request = mcd_pack(command, settings);
    if (command == MCD_BAUD_SET)
        return mcd_ask(drive, &request, NULL, error);

    /* A shutdown leaves the enable set in the module, which acts only on its rising edge. */
    if (command == MCD_MOTOR_SET && (settings->motor.mode & MCD_MOTOR_ENABLE) &&
        !(ledger->status & MCD_STATUS_BRIDGE_ON) && (ledger->status & MCD_STATUS_SHUTDOWN)) {
        struct mcd_frame disable = mcd_pack(command, &ledger->sent);
        if (!mcd_ask(drive, &disable, NULL, error))
            return false;
    }
    return mcd_ledger_send(drive, &request, settings, error);
}

static int64_t with_bits(const struct param *param, int64_t whole, uint32_t mask, uint32_t bits)
{
    return param_from_bits(param, ((uint32_t)whole & ~mask) | bits);
}

static bool change_setting(struct drive *drive, const struct param *param, uint32_t mask,
                           uint32_t bits, struct error *error)
{
    struct mcd_registers settings;
    if (!recall(drive, param, &settings, error))
        return false;
    int64_t value = with_bits(param, mcd_get_setting(param, &settings), mask, bits);
    if (!param_accepts(param, value))
        return fail(error, ERROR_INPUT, "that puts %s out of its range", param->doc.name);
    set_setting(param, &settings, value);
    return send_settings(drive, mcd_command_of(param), &settings, error);
}

/* Changes the bits of `mask`, and keeps the rest of the row and of its command. */
static bool write_setting(struct drive *drive, const struct param *param, uint32_t mask,
                          uint32_t bits, struct error *error)
{
    int lock = mcd_ledger_lock(drive);
    bool ok = change_setting(drive, param, mask, bits, error);
    mcd_ledger_unlock(lock);
    return ok;
}

/* The ledger gets the duty that lasts, so that no later write plays the sequence again. */
static bool play_sequence(struct drive *drive, const struct param *param,
                          const struct mcd_sequence *sequence, struct error *error)
{
    struct mcd_registers settings;
    if (!recall(drive, param, &settings, error))
        return false;
    settings.pwm.mode &= ~MCD_PWM_FROM_PID;
    set_setting(sequence->row, &settings, sequence->steps[0].value);
    struct mcd_frame request = mcd_pack(MCD_PWM_SET, &settings);
    for (size_t i = 1; i < sequence->count; i++) {
        set_setting(sequence->row, &settings, sequence->steps[i].value);
        mcd_append(&request, 1, (uint32_t)sequence->steps[i - 1].periods - 1);
        mcd_append(&request, 2, settings.pwm.pulse_us);
    }
    return mcd_ledger_send(drive, &request, &settings, error);
}

/* ---- The EEPROM ---- */

/* Damage can turn one digit into another, so a word is read until two readings in a row agree. */
static bool read_eeprom(struct drive *drive, uint8_t address, uint16_t *word, struct error *error)
{
    int32_t last = -1;
    for (unsigned tries = 0; tries <= exchange_tries(drive); tries++) {
        struct mcd_frame reply;
        if (!mcd_ask(drive, &(struct mcd_frame){MCD_EEPROM_READ, 1, {address}}, &reply, error))
            return false;
        *word = (uint16_t)get_be(reply.data, 2);
        if (*word == last)
            return true;
        last = *word;
    }
    return fail(error, ERROR_LINK, "EEPROM word %u never reads the same; check the line", address);
}

/* It is read back, because the protocol has no checksum and no code for a failed memory. */
static bool write_eeprom(struct drive *drive, uint8_t address, uint16_t word, struct error *error)
{
    struct mcd_frame request = {MCD_EEPROM_WRITE, 1, {address}};
    mcd_append(&request, 2, word);
    uint16_t held = 0;
    for (unsigned tries = 0; tries < exchange_tries(drive); tries++) {
        if (!mcd_ask(drive, &request, NULL, error) || !read_eeprom(drive, address, &held, error))
            return false;
        if (held == word)
            return true;
    }
    return fail(error, ERROR_REFUSED, "EEPROM word %u holds %04X after a write of %04X", address,
                held, word);
}

static bool write_calibration(struct drive *drive, uint16_t word, struct error *error)
{
    uint16_t held;
    if (!read_eeprom(drive, MCD_EEPROM_CURRENT_OFFSET, &held, error))
        return false;
    if (held != word)
        report_warning(&drive->context.reporter,
                       "this replaces the maker's calibration of the current, which was %d",
                       (int16_t)held);
    return write_eeprom(drive, MCD_EEPROM_CURRENT_OFFSET, word, error);
}

/* ---- Any row ---- */

static bool read_word(struct drive *drive, const struct param *param, uint16_t *word,
                      struct error *error)
{
    uint8_t place = mcd_place_of(param);
    if (mcd_command_of(param) == MCD_EEPROM_READ)
        return read_eeprom(drive, place, word, error);
    if (mcd_command_of(param) == MCD_POSITION_READ)
        return mcd_ask_word(drive, MCD_POSITION_READ, place, word, error);
    if (mcd_command_of(param) == MCD_STATUS_READ) {
        const struct mcd_ledger *ledger = mcd_ledger_consult(drive, error);
        *word = ledger ? ledger->status : 0;
        return ledger != NULL;
    }
    uint16_t sample[MCD_SOURCES] = {0};
    bool ok = mcd_measure(drive, sample, error);
    *word = sample[place];
    return ok;
}

bool mcd_read(struct drive *drive, const struct param *param, int64_t *value, struct error *error)
{
    if (mcd_command_of(param) == MCD_EEPROM_READ || !(param->flags & PARAM_WRITE)) {
        uint16_t word;
        if (!read_word(drive, param, &word, error))
            return false;
        *value = param_from_bits(param, word);
        return true;
    }
    struct mcd_registers settings;
    if (!recall(drive, param, &settings, error))
        return false;
    *value = mcd_get_setting(param, &settings);
    return true;
}

bool mcd_read_text(struct drive *drive, const struct param *param, struct buffer *text,
                   struct error *error)
{
    struct mcd_frame reply;
    if (!mcd_ask(drive, &(struct mcd_frame){mcd_command_of(param)}, &reply, error))
        return false;
    if (reply.command == MCD_VERSION_READ)
        buffer_append(text, reply.data, reply.size);
    else
        for (size_t i = 0; i < reply.size; i++)
            buffer_format(text, "%02X", reply.data[i]);
    return true;
}

bool mcd_write(struct drive *drive, const struct param *param, int64_t value, struct error *error)
{
    if (mcd_command_of(param) == MCD_UART_WRITE)
        return mcd_ask(drive, &(struct mcd_frame){MCD_UART_WRITE, 1, {(uint8_t)value}}, NULL,
                       error);
    if (mcd_command_of(param) != MCD_EEPROM_READ)
        return write_setting(drive, param, UINT32_MAX, (uint32_t)value, error);
    if (mcd_place_of(param) == MCD_EEPROM_CURRENT_OFFSET)
        return write_calibration(drive, (uint16_t)value, error);
    return write_eeprom(drive, mcd_place_of(param), (uint16_t)value, error);
}

bool mcd_write_bits(struct drive *drive, const struct param *param, uint32_t mask, uint32_t bits,
                    struct error *error)
{
    int64_t whole = 0;
    if (mcd_command_of(param) != MCD_EEPROM_READ && mcd_command_of(param) != MCD_UART_WRITE)
        return write_setting(drive, param, mask, bits, error);
    return (!(param->flags & PARAM_READ) || mcd_read(drive, param, &whole, error)) &&
           mcd_write(drive, param, with_bits(param, whole, mask, bits), error);
}

bool mcd_check_text(const struct param *param, const char *text, bool raw, struct error *error)
{
    return mcd_command_of(param) == MCD_UART_WRITE
               ? mcd_parse_message(text, &(struct mcd_frame){0}, error)
               : mcd_parse_sequence(text, raw, &(struct mcd_sequence){0}, error);
}

bool mcd_write_text(struct drive *drive, const struct param *param, const char *text, bool raw,
                    struct error *error)
{
    struct mcd_frame message;
    if (mcd_command_of(param) == MCD_UART_WRITE)
        return mcd_parse_message(text, &message, error) && mcd_ask(drive, &message, NULL, error);

    struct mcd_sequence sequence;
    if (!mcd_parse_sequence(text, raw, &sequence, error))
        return false;
    int lock = mcd_ledger_lock(drive);
    bool ok = play_sequence(drive, param, &sequence, error);
    mcd_ledger_unlock(lock);
    return ok;
}
