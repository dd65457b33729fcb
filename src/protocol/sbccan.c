#include "protocol/sbccan.h"

#include "protocol/bytes.h"
#include "protocol/param.h"

enum { NODE_MASK = 0x0F, COMMAND_MASK = 0x1F, LENGTH_SHIFT = 5, REQUEST_HEAD_SIZE = 3 };

static const struct {
    uint16_t id;
    bool has_node; /* in the low bits of its identifier */
    uint8_t length;
    uint8_t least_length; /* without the bytes that may have no meaning */
} layouts[] = {
    [SBCCAN_SYNC] = {0x000, false, 3, 1},
    [SBCCAN_REFERENCE] = {0x030, true, 8, 8},
    [SBCCAN_FEEDBACK] = {0x0A0, true, 6, 6},
    [SBCCAN_REQUEST] = {0x040, true, 7, REQUEST_HEAD_SIZE},
    [SBCCAN_BROADCAST] = {0x11F, false, 7, REQUEST_HEAD_SIZE},
    [SBCCAN_REPLY] = {0x0C0, true, 5, 5},
    [SBCCAN_ALARM] = {0x080, true, 3, 3},
};

struct can_message sbccan_encode(const struct sbccan_message *message)
{
    uint8_t node = layouts[message->kind].has_node ? (uint8_t)(message->station + 1) : 0;
    struct can_message frame = {.id = (uint32_t)layouts[message->kind].id + node,
                                .length = layouts[message->kind].length,
                                .data = {node}};
    uint8_t *data = frame.data;

    switch (message->kind) {
    case SBCCAN_SYNC:
        data[0] = message->sync;
        break;
    case SBCCAN_REFERENCE:
        put_le(&data[0], 4, (uint32_t)message->reference.position);
        put_le(&data[4], 2, (uint16_t)message->reference.speed_rpm);
        put_le(&data[6], 2, message->reference.commands);
        break;
    case SBCCAN_FEEDBACK:
        put_le(&data[1], 4, (uint32_t)message->feedback.position);
        data[5] = message->feedback.status;
        break;
    case SBCCAN_REQUEST:
    case SBCCAN_BROADCAST:
        data[0] = (uint8_t)(message->request.length << LENGTH_SHIFT | message->request.command);
        put_le(&data[1], 2, message->request.address);
        put_le(&data[REQUEST_HEAD_SIZE], 4, message->request.data);
        break;
    case SBCCAN_REPLY:
        put_le(&data[1], 4, message->reply);
        break;
    case SBCCAN_ALARM:
        put_le(&data[1], 2, message->alarm);
        break;
    }
    return frame;
}

static bool classify(const struct can_message *frame, struct sbccan_message *message)
{
    if (frame->extended || frame->remote)
        return false;
    for (size_t kind = 0; kind < COUNT_OF(layouts); kind++) {
        uint32_t node = layouts[kind].has_node ? frame->id & NODE_MASK : 0;
        if (frame->id - node != layouts[kind].id || (layouts[kind].has_node && node == 0))
            continue;
        *message = (struct sbccan_message){.kind = (enum sbccan_kind)kind,
                                           .station = (uint8_t)(node > 0 ? node - 1 : 0)};
        return frame->length >= layouts[kind].least_length;
    }
    return false;
}

static bool decode_request(const struct can_message *frame, struct sbccan_request *request)
{
    *request = (struct sbccan_request){.command = frame->data[0] & COMMAND_MASK,
                                       .length = frame->data[0] >> LENGTH_SHIFT,
                                       .address = (uint16_t)get_le(&frame->data[1], 2)};
    if (request->command > SBCCAN_TOGGLE_BITS || request->length < 1 ||
        request->length > SBCCAN_DATA_MAX)
        return false;
    if (request->command == SBCCAN_READ)
        return true;
    request->data = get_le(&frame->data[REQUEST_HEAD_SIZE], request->length);
    return frame->length >= REQUEST_HEAD_SIZE + request->length;
}

bool sbccan_decode(const struct can_message *frame, struct sbccan_message *message)
{
    if (!classify(frame, message))
        return false;
    const uint8_t *data = frame->data;

    switch (message->kind) {
    case SBCCAN_SYNC:
        message->sync = data[0];
        break;
    case SBCCAN_REFERENCE:
        message->reference = (struct sbccan_reference){.position = (int32_t)get_le(&data[0], 4),
                                                       .speed_rpm = (int16_t)get_le(&data[4], 2),
                                                       .commands = (uint16_t)get_le(&data[6], 2)};
        break;
    case SBCCAN_FEEDBACK:
        message->feedback =
            (struct sbccan_feedback){.position = (int32_t)get_le(&data[1], 4), .status = data[5]};
        break;
    case SBCCAN_REQUEST:
        return decode_request(frame, &message->request);
    case SBCCAN_BROADCAST:
        return decode_request(frame, &message->request) && message->request.command != SBCCAN_READ;
    case SBCCAN_REPLY:
        message->reply = get_le(&data[1], 4);
        break;
    case SBCCAN_ALARM:
        message->alarm = (uint16_t)get_le(&data[1], 2);
        break;
    }
    return true;
}

uint32_t sbccan_apply(const struct sbccan_request *request, uint32_t old)
{
    switch (request->command) {
    case SBCCAN_SET_BITS:
        return old | request->data;
    case SBCCAN_RESET_BITS:
        return old & ~request->data;
    case SBCCAN_TOGGLE_BITS:
        return old ^ request->data;
    default:
        return request->data;
    }
}
