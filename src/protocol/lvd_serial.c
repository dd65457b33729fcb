#include "protocol/lvd_serial.h"

#include <string.h>

#include "protocol/param.h"

enum { STX = 0x7E, STUFFING = 0, COMMAND_SHIFT = 5 };
enum { FIELD_HEADER, FIELD_LENGTH, FIELD_ADDRESS, FIELD_DATA };

static size_t data_size(unsigned command, size_t length)
{
    return command == LVD_READ || command == LVD_READ_PROGRAM ? 0 : length;
}

static uint8_t checksum(const uint8_t *fields, size_t count)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += fields[i];
    return sum;
}

size_t lvd_encode(const struct lvd_message *message, uint8_t frame[static LVD_FRAME_MAX])
{
    uint8_t fields[LVD_FIELDS_MAX] = {
        [FIELD_HEADER] = (uint8_t)(message->command << COMMAND_SHIFT | message->station),
        [FIELD_LENGTH] = message->length,
        [FIELD_ADDRESS] = message->address,
    };
    size_t count = 1;
    if (message->length > 0) {
        memcpy(&fields[FIELD_DATA], message->data, LVD_DATA_MAX);
        count = FIELD_DATA + data_size(message->command, message->length);
        fields[count] = checksum(fields, count);
        count++;
    }

    size_t size = 0;
    frame[size++] = STX;
    for (size_t i = 0; i < count; i++) {
        frame[size++] = fields[i];
        if (fields[i] == STX)
            frame[size++] = STUFFING;
    }
    return size;
}

static bool is_well_formed(const struct lvd_message *head)
{
    if (head->command == LVD_CHANGE_BITS)
        return head->length == 2;
    if (head->command == LVD_BROADCAST && head->station != 0)
        return false;
    return head->command != 0 && head->length >= 1 && head->length <= LVD_DATA_MAX;
}

static enum lvd_reception take_field(struct lvd_receiver *receiver, uint8_t field,
                                     struct lvd_message *message)
{
    const uint8_t *fields = receiver->fields;
    receiver->fields[receiver->count++] = field;

    struct lvd_message head = {.command = fields[FIELD_HEADER] >> COMMAND_SHIFT,
                               .station = fields[FIELD_HEADER] & LVD_STATION_MAX};
    if (receiver->count == 1) {
        if (head.command != LVD_REPLY)
            return LVD_RX_NOTHING;
        *message = head;
        return LVD_RX_ACK;
    }

    head.length = fields[FIELD_LENGTH];
    size_t size = data_size(head.command, head.length);
    bool well_formed = is_well_formed(&head);
    if (well_formed && receiver->count <= FIELD_DATA + size)
        return LVD_RX_NOTHING;

    receiver->open = false;
    if (!well_formed || field != checksum(fields, FIELD_DATA + size))
        return LVD_RX_DAMAGED;
    head.address = fields[FIELD_ADDRESS];
    memcpy(head.data, &fields[FIELD_DATA], size);
    *message = head;
    return LVD_RX_MESSAGE;
}

enum lvd_reception lvd_receive(struct lvd_receiver *receiver, uint8_t byte,
                               struct lvd_message *message)
{
    bool stuffed = receiver->marked && byte == STUFFING;
    if (receiver->marked && !stuffed) {
        receiver->open = true;
        receiver->count = 0;
        receiver->age_us = receiver->mark_age_us;
    }
    receiver->marked = byte == STX;
    receiver->mark_age_us = 0;
    if (receiver->marked || !receiver->open)
        return LVD_RX_NOTHING;
    return take_field(receiver, stuffed ? STX : byte, message);
}

const struct lvd_line_rate *lvd_line_rate(unsigned code)
{
    static const struct lvd_line_rate rates[] = {
        {600, 512000},
        {1200, 256000},
        {2400, 128000},
        {4800, 64000},
        {9600, 32000, .reply_delay_us = 25000},
        {9600, 32000},
        {19200, 16000},
        {38400, 12000},
        {57600, 8000},
        {125000, 4000},
        {57600, 8000, .between_drives = true},
    };
    return code < COUNT_OF(rates) ? &rates[code] : NULL;
}
