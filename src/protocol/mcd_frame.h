/* Frames of the MCD 123114: 12h, hex text, 0Dh.
 *
 * A request's text is a length, a command and data. A reply's is the command and data, or FF and an
 * error code. Only the samples that follow the reply to MCD_CAPTURE_READ are binary. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MCD_START = 0x12,
    MCD_END = 0x0D,
    MCD_REQUEST_DATA_MAX = 126, /* the most that a length of one byte can count */
    MCD_REPLY_DATA_MAX = 127,
    MCD_TEXT_MAX = 2 * (1 + MCD_REPLY_DATA_MAX),
    MCD_FRAME_MAX = MCD_TEXT_MAX + 2,
};

enum mcd_command {
    MCD_CONFIG_ACCESS = 0x20,
    MCD_EEPROM_READ = 0x22,
    MCD_EEPROM_WRITE = 0x23,
    MCD_CONFIG_UNLOCK = 0x2F,
    MCD_VERSION_READ = 0x3F,
    MCD_CAPTURE_READ = 0x40,
    MCD_CAPTURE_START = 0x41,
    MCD_POSITION_READ = 0x50,
    MCD_ENCODER_SET = 0x52,
    MCD_PWM_SET = 0x61,
    MCD_UART_READ = 0x64,
    MCD_UART_WRITE = 0x65,
    MCD_BAUD_READ = 0x66,
    MCD_BAUD_SET = 0x67,
    MCD_STATUS_READ = 0x70,
    MCD_MOTOR_SET = 0x71,
    MCD_PID_SET = 0x81,
    MCD_SETPOINT_SET = 0x82,
    MCD_REFUSAL = 0xFF, /* in a reply, with an error as its data */
};

enum mcd_error {
    MCD_OK = 0,
    MCD_UNKNOWN_COMMAND = 1,
    MCD_WRONG_DATA_SIZE = 3,
    MCD_OUT_OF_RANGE = 4,
    MCD_WRONG_LENGTH = 5,
};

struct mcd_frame {
    uint8_t command;
    uint8_t size;
    uint8_t data[MCD_REPLY_DATA_MAX];
};

/* Gathers the text between a start and an end. All zeros is outside any frame. */
struct mcd_reader {
    bool in_frame;
    uint16_t size; /* one beyond MCD_TEXT_MAX if the text is longer */
    uint8_t text[MCD_TEXT_MAX];
};

/* True when `byte` ends a frame, whose text then stays in the reader until the next start. */
bool mcd_take(struct mcd_reader *reader, uint8_t byte);

/* False if the text is not whole bytes in hex, or if a request's length is not its own. */
bool mcd_decode_request(const struct mcd_reader *reader, struct mcd_frame *frame);
bool mcd_decode_reply(const struct mcd_reader *reader, struct mcd_frame *frame);

/* These return the number of bytes written. */
size_t mcd_encode_request(const struct mcd_frame *frame, uint8_t bytes[MCD_FRAME_MAX]);
size_t mcd_encode_reply(const struct mcd_frame *frame, uint8_t bytes[MCD_FRAME_MAX]);

/* Adds a number to the data, high byte first. The caller knows that there is room. */
void mcd_append(struct mcd_frame *frame, size_t size, uint32_t value);
