/* The layout of SDO frames, for servers, clients and decoders. */
#pragma once

#include "protocol/bytes.h"
#include "protocol/canopen/canopen.h"

/* Where the data of an expedited transfer, a size or an abort code starts in its frame. */
enum { SDO_DATA_AT = 4 };

/* The top three bits of the first byte. */
enum sdo_command {
    SDO_COMMAND_MASK = 0xE0,
    SDO_DOWNLOAD_SEGMENT = 0x00,
    SDO_DOWNLOAD = 0x20,
    SDO_UPLOAD = 0x40,
    SDO_UPLOAD_SEGMENT = 0x60,
    SDO_ABORT = 0x80,

    SDO_UPLOAD_SEGMENT_REPLY = 0x00,
    SDO_DOWNLOAD_SEGMENT_REPLY = 0x20,
    SDO_UPLOAD_REPLY = 0x40,
    SDO_DOWNLOAD_REPLY = 0x60,
};

enum {
    SDO_SIZED = 1 << 0, /* in the first frame of a transfer */
    SDO_EXPEDITED = 1 << 1,
    SDO_LAST = 1 << 0, /* in a segment */
    SDO_TOGGLE = 1 << 4,

    SDO_EXPEDITED_MAX = 4,
    SDO_SEGMENT_MAX = 7,
};

enum sdo_abort {
    SDO_OK = 0,
    SDO_ABORT_TOGGLE = 0x05030000,
    SDO_ABORT_TIMEOUT = 0x05040000,
    SDO_ABORT_COMMAND = 0x05040001,
    SDO_ABORT_ACCESS = 0x06010000,
    SDO_ABORT_WRITE_ONLY = 0x06010001,
    SDO_ABORT_READ_ONLY = 0x06010002,
    SDO_ABORT_NO_OBJECT = 0x06020000,
    SDO_ABORT_NOT_MAPPABLE = 0x06040041,
    SDO_ABORT_PDO_TOO_LONG = 0x06040042,
    SDO_ABORT_HARDWARE = 0x06060000,
    SDO_ABORT_TOO_LONG = 0x06070012,
    SDO_ABORT_TOO_SHORT = 0x06070013,
    SDO_ABORT_NO_SUBINDEX = 0x06090011,
    SDO_ABORT_VALUE = 0x06090030,
    SDO_ABORT_TOO_HIGH = 0x06090031,
    SDO_ABORT_TOO_LOW = 0x06090032,
    SDO_ABORT_CANNOT_STORE = 0x08000020,
};

/* Any frame but a segment. */
static inline struct can_message sdo_frame(uint32_t id, uint8_t command, uint32_t address,
                                           uint32_t data)
{
    struct can_message frame = {.id = id, .length = CAN_DATA_MAX, .data = {command}};
    put_le(&frame.data[1], 2, canopen_index_of(address));
    frame.data[3] = canopen_subindex_of(address);
    put_le(&frame.data[SDO_DATA_AT], SDO_EXPEDITED_MAX, data);
    return frame;
}

static inline uint8_t sdo_command_of(const struct can_message *frame)
{
    return frame->data[0] & SDO_COMMAND_MASK;
}

static inline uint32_t sdo_address_of(const struct can_message *frame)
{
    return CANOPEN_ADDRESS(get_le(&frame->data[1], 2), frame->data[3]);
}

static inline uint32_t sdo_data_of(const struct can_message *frame)
{
    return get_le(&frame->data[SDO_DATA_AT], SDO_EXPEDITED_MAX);
}

/* Sizes travel as the number of bytes left unused. */
static inline uint8_t sdo_expedited_bits(size_t size)
{
    return (uint8_t)((SDO_EXPEDITED_MAX - size) << 2 | SDO_EXPEDITED | SDO_SIZED);
}

static inline size_t sdo_expedited_size(const struct can_message *frame, size_t if_not_given)
{
    if (!(frame->data[0] & SDO_SIZED))
        return if_not_given;
    return SDO_EXPEDITED_MAX - (frame->data[0] >> 2 & 3);
}

static inline uint8_t sdo_segment_bits(size_t size)
{
    return (uint8_t)((SDO_SEGMENT_MAX - size) << 1);
}

static inline size_t sdo_segment_size(const struct can_message *frame)
{
    return SDO_SEGMENT_MAX - (frame->data[0] >> 1 & 7);
}
