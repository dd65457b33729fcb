/* SBCCAN, the LVD's protocol on CAN: parameter access in both of its modes, and the cyclic
 * messages of the real-time one. The IOBOX speaks it too, as a master. */
#pragma once

#include "protocol/wire.h"

enum {
    SBCCAN_STATION_MAX = 14, /* a station is Pr27; identifiers and frames carry one more */
    SBCCAN_DATA_MAX = 4,
    SBCCAN_PROGRAM_ADDRESS = 0x100, /* of the pico-PLC's first byte */
    SBCCAN_COMMUNICATION_BITRATE = 125000,
    SBCCAN_REAL_TIME_BITRATE = 1000000,
    SBCCAN_REAL_TIME_SLOW_BITRATE = 500000,
};

enum sbccan_kind {
    SBCCAN_SYNC,      /* real time, from the master to all */
    SBCCAN_REFERENCE, /* real time, from the master */
    SBCCAN_FEEDBACK,  /* real time, from a drive */
    SBCCAN_REQUEST,
    SBCCAN_BROADCAST, /* a request to all */
    SBCCAN_REPLY,     /* to a read; no other request is answered */
    SBCCAN_ALARM,
};

enum sbccan_sync {
    SBCCAN_SYNC_APPLY = 0,  /* the references take effect, and the position is sampled */
    SBCCAN_SYNC_SAMPLE = 1, /* only the position is sampled */
};

enum sbccan_command {
    SBCCAN_READ,
    SBCCAN_WRITE,
    SBCCAN_SET_BITS,
    SBCCAN_RESET_BITS,
    SBCCAN_TOGGLE_BITS,
};

struct sbccan_reference {
    int32_t position;
    int16_t speed_rpm;
    uint16_t commands; /* Pr52 */
};

struct sbccan_feedback {
    int32_t position;
    uint8_t status; /* the low byte of Pr53 */
};

struct sbccan_request {
    uint8_t command;
    uint8_t length; /* the bytes of `data` that count */
    uint16_t address;
    uint32_t data; /* a value, or a mask of bits */
};

struct sbccan_message {
    enum sbccan_kind kind;
    uint8_t station; /* 0 in a message to all */
    union {
        uint8_t sync;
        struct sbccan_reference reference;
        struct sbccan_feedback feedback;
        struct sbccan_request request; /* a broadcast's too */
        uint32_t reply;
        uint16_t alarm; /* Pr23 */
    };
};

struct can_message sbccan_encode(const struct sbccan_message *message);

/* False for a frame that is not SBCCAN, that is too short for the fields which count, or that is a
 * request with an unknown command or a length outside 1 to 4. */
bool sbccan_decode(const struct can_message *frame, struct sbccan_message *message);

/* What a request that is not a read makes of the value `old`. */
uint32_t sbccan_apply(const struct sbccan_request *request, uint32_t old);
