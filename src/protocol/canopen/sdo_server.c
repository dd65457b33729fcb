#include "protocol/canopen/sdo_server.h"

#include <string.h>

#include "protocol/canopen/node.h"

static void reply(struct canopen_node *node, uint8_t command, uint32_t address, uint32_t data)
{
    struct can_message frame = sdo_frame(CANOPEN_ID_SDO_REPLY + node->id, command, address, data);
    canopen_send(node, &frame);
}

static void begin_segments(struct canopen_node *node, const struct param *param, bool downloading)
{
    node->sdo = (struct sdo_server){.param = param, .downloading = downloading};
    canopen_timer_start(&node->sdo.timeout, node->now_us, SDO_TIMEOUT_US);
}

static void end_segment(struct canopen_node *node, bool last)
{
    node->sdo.toggle ^= SDO_TOGGLE;
    canopen_timer_start(&node->sdo.timeout, node->now_us, SDO_TIMEOUT_US);
    if (last)
        node->sdo = (struct sdo_server){0};
}

static enum sdo_abort check_segment(const struct sdo_server *server,
                                    const struct can_message *request, bool downloading)
{
    if (!server->param || server->downloading != downloading)
        return SDO_ABORT_COMMAND;
    return (request->data[0] & SDO_TOGGLE) == server->toggle ? SDO_OK : SDO_ABORT_TOGGLE;
}

static enum sdo_abort check_size(const struct param *param, size_t size)
{
    if (size == param_size(param))
        return SDO_OK;
    return size > param_size(param) ? SDO_ABORT_TOO_LONG : SDO_ABORT_TOO_SHORT;
}

static enum sdo_abort upload(struct canopen_node *node, uint32_t address)
{
    const struct param *param;
    enum sdo_abort refusal = canopen_find(&node->dictionary, address, &param);
    if (refusal != SDO_OK)
        return refusal;
    if (!(param->flags & PARAM_READ))
        return SDO_ABORT_WRITE_ONLY;

    const void *registers = node->dictionary.registers;
    if (param->type == PARAM_TEXT) {
        begin_segments(node, param, false);
        reply(node, SDO_UPLOAD_REPLY | SDO_SIZED, address,
              (uint32_t)strlen(param_get_text(param, registers)));
        return SDO_OK;
    }
    size_t size = param_size(param);
    uint32_t bits = (uint32_t)param_get(param, registers) & UINT32_MAX >> (32 - 8 * size);
    reply(node, SDO_UPLOAD_REPLY | sdo_expedited_bits(size), address, bits);
    return SDO_OK;
}

static enum sdo_abort upload_segment(struct canopen_node *node, const struct can_message *request)
{
    struct sdo_server *server = &node->sdo;
    enum sdo_abort refusal = check_segment(server, request, false);
    if (refusal != SDO_OK)
        return refusal;

    const char *rest = param_get_text(server->param, node->dictionary.registers) + server->done;
    size_t size = strlen(rest);
    bool last = size <= SDO_SEGMENT_MAX;
    if (!last)
        size = SDO_SEGMENT_MAX;

    struct can_message frame = {.id = CANOPEN_ID_SDO_REPLY + node->id, .length = CAN_DATA_MAX};
    frame.data[0] =
        SDO_UPLOAD_SEGMENT_REPLY | server->toggle | sdo_segment_bits(size) | (last ? SDO_LAST : 0);
    memcpy(&frame.data[1], rest, size);
    canopen_send(node, &frame);
    server->done += size;
    end_segment(node, last);
    return SDO_OK;
}

static enum sdo_abort download(struct canopen_node *node, const struct can_message *request)
{
    const struct param *param;
    enum sdo_abort refusal = canopen_find(&node->dictionary, sdo_address_of(request), &param);
    if (refusal != SDO_OK)
        return refusal;
    if (!(param->flags & PARAM_WRITE) || param->type == PARAM_TEXT)
        return SDO_ABORT_READ_ONLY;

    if (request->data[0] & SDO_EXPEDITED) {
        refusal = check_size(param, sdo_expedited_size(request, param_size(param)));
        if (refusal == SDO_OK)
            refusal =
                canopen_write(node, param, get_le(&request->data[SDO_DATA_AT], param_size(param)));
    } else {
        if (request->data[0] & SDO_SIZED)
            refusal = check_size(param, sdo_data_of(request));
        begin_segments(node, param, true);
    }
    if (refusal == SDO_OK)
        reply(node, SDO_DOWNLOAD_REPLY, param->address, 0);
    return refusal;
}

static enum sdo_abort download_segment(struct canopen_node *node, const struct can_message *request)
{
    struct sdo_server *server = &node->sdo;
    enum sdo_abort refusal = check_segment(server, request, true);
    if (refusal != SDO_OK)
        return refusal;

    size_t size = sdo_segment_size(request);
    if (server->done + size > param_size(server->param))
        return SDO_ABORT_TOO_LONG;
    memcpy(server->bytes + server->done, &request->data[1], size);
    server->done += size;

    bool last = request->data[0] & SDO_LAST;
    if (last)
        refusal = check_size(server->param, server->done);
    if (last && refusal == SDO_OK)
        refusal = canopen_write(node, server->param, get_le(server->bytes, server->done));
    if (refusal != SDO_OK)
        return refusal;
    reply(node, SDO_DOWNLOAD_SEGMENT_REPLY | server->toggle, 0, 0);
    end_segment(node, last);
    return SDO_OK;
}

static void abort_transfer(struct canopen_node *node, uint32_t address, enum sdo_abort reason)
{
    node->sdo = (struct sdo_server){0};
    reply(node, SDO_ABORT, address, reason);
}

void sdo_server_receive(struct canopen_node *node, const struct can_message *request)
{
    if (request->length != CAN_DATA_MAX)
        return;

    uint8_t command = sdo_command_of(request);
    uint32_t address = sdo_address_of(request);
    if (command == SDO_UPLOAD_SEGMENT || command == SDO_DOWNLOAD_SEGMENT)
        address = node->sdo.param ? node->sdo.param->address : 0; /* a segment carries none */
    else
        node->sdo = (struct sdo_server){0};

    enum sdo_abort refusal = SDO_ABORT_COMMAND;
    switch (command) {
    case SDO_UPLOAD:
        refusal = upload(node, address);
        break;
    case SDO_UPLOAD_SEGMENT:
        refusal = upload_segment(node, request);
        break;
    case SDO_DOWNLOAD:
        refusal = download(node, request);
        break;
    case SDO_DOWNLOAD_SEGMENT:
        refusal = download_segment(node, request);
        break;
    case SDO_ABORT:
        return;
    default:
        break;
    }
    if (refusal != SDO_OK)
        abort_transfer(node, address, refusal);
}

void sdo_server_advance(struct canopen_node *node)
{
    if (canopen_timer_fires(&node->sdo.timeout, node->now_us))
        abort_transfer(node, node->sdo.param->address, SDO_ABORT_TIMEOUT);
}
