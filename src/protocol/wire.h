/* What travels between a drive and its clients: characters on a serial line, or CAN frames. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum port_kind { PORT_SERIAL, PORT_CAN, PORT_KINDS };

enum parity { PARITY_NONE, PARITY_EVEN, PARITY_ODD };

/* These two give the words of files, options and JSON. */
static inline const char *port_kind_name(enum port_kind kind)
{
    return kind == PORT_CAN ? "can" : "serial";
}

static inline const char *parity_name(enum parity parity)
{
    static const char *const names[] = {"none", "even", "odd"};
    return names[parity];
}

struct serial_format {
    uint32_t baud;
    uint8_t data_bits;
    uint8_t parity;
    uint8_t stop_bits;
};

enum { CAN_DATA_MAX = 8, CAN_STANDARD_ID_MAX = 0x7FF, CAN_EXTENDED_ID_MAX = 0x1FFFFFFF };

/* A classic CAN frame. The name keeps clear of Linux's struct can_frame. */
struct can_message {
    uint32_t id;
    uint8_t length;
    bool extended;
    bool remote;
    uint8_t data[CAN_DATA_MAX];
};

/* The hex digits of an identifier, in every format that carries frames as text. */
enum { CAN_STANDARD_ID_DIGITS = 3, CAN_EXTENDED_ID_DIGITS = 8 };

static inline unsigned can_id_digits(const struct can_message *message)
{
    return message->extended ? CAN_EXTENDED_ID_DIGITS : CAN_STANDARD_ID_DIGITS;
}

static inline bool can_id_fits(const struct can_message *message)
{
    return message->id <= (message->extended ? CAN_EXTENDED_ID_MAX : CAN_STANDARD_ID_MAX);
}

/* How a drive is reached. */
struct port_settings {
    uint8_t address; /* Modbus ID, node ID or the like; 0 where the family has none */
    struct serial_format serial;
    uint32_t can_bitrate;
};

/* Something seen on a bus: a CAN frame, or else some bytes, which need not be one whole frame. */
struct traffic {
    uint64_t time_us;
    bool from_drive;
    const struct can_message *message;
    const uint8_t *bytes;
    size_t size;
};
