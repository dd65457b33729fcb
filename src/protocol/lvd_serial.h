/* The LVD's serial messages: STX, command and station, length, address, data, checksum.
 *
 * STX is 7Eh, and any other 7Eh is followed by a 0. No header is 0, so a receiver finds the start
 * of the next message wherever the last one broke off. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum lvd_command {
    LVD_REPLY = 1,
    LVD_READ_PROGRAM = 2,
    LVD_WRITE_PROGRAM = 3,
    LVD_READ = 4,
    LVD_WRITE = 5,
    LVD_CHANGE_BITS = 6, /* of one byte: data[0] has the bits to keep, data[1] those to set */
    LVD_BROADCAST = 7,   /* a write for every station, which none answers */
};

enum {
    LVD_STATION_MAX = 31,
    LVD_DATA_MAX = 4,
    LVD_FIELDS_MAX = 4 + LVD_DATA_MAX,
    LVD_FRAME_MAX = 1 + 2 * LVD_FIELDS_MAX,
};

/* A reply of length 0 is the acknowledgement of a write, and travels as STX and header alone. */
struct lvd_message {
    uint8_t command;
    uint8_t station;
    uint8_t length; /* in a read, of the data wanted */
    uint8_t address;
    uint8_t data[LVD_DATA_MAX]; /* little-endian */
};

/* Returns the frame's size. */
size_t lvd_encode(const struct lvd_message *message, uint8_t frame[static LVD_FRAME_MAX]);

/* All zeros is a receiver that waits for STX. */
struct lvd_receiver {
    uint8_t fields[LVD_FIELDS_MAX];
    uint8_t count;
    bool open;   /* a message has begun */
    bool marked; /* the last byte was 7Eh, and the next one tells whether that was STX */
    uint32_t age_us, mark_age_us;
};

enum lvd_reception {
    LVD_RX_NOTHING,
    LVD_RX_MESSAGE,
    LVD_RX_ACK,     /* or the start of a reply with data: only the one who asked can tell */
    LVD_RX_DAMAGED, /* a wrong length or checksum */
};

/* Fills in `message` for LVD_RX_MESSAGE and LVD_RX_ACK. */
enum lvd_reception lvd_receive(struct lvd_receiver *receiver, uint8_t byte,
                               struct lvd_message *message);

/* Forgets the message under way, as after a parity error. */
static inline void lvd_receiver_reset(struct lvd_receiver *receiver)
{
    receiver->open = receiver->marked = false;
}

/* Lets time pass: a message must be whole within `timeout_us` of its STX. */
static inline void lvd_receiver_elapse(struct lvd_receiver *receiver, uint32_t elapsed_us,
                                       uint32_t timeout_us)
{
    if (receiver->open && (receiver->age_us += elapsed_us) > timeout_us)
        receiver->open = false;
    if (receiver->marked && (receiver->mark_age_us += elapsed_us) > timeout_us)
        receiver->marked = false;
}

/* What a value of Pr26 selects. The format is always 8E1. */
struct lvd_line_rate {
    uint32_t baud;
    uint32_t timeout_us;
    uint32_t reply_delay_us;
    bool between_drives; /* two drives pass Pr81 to each other's Pr80 */
};

/* NULL for a code that selects nothing. */
const struct lvd_line_rate *lvd_line_rate(unsigned code);
