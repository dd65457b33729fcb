#include "host/clients/dmac/sdo_client.h"

#include "host/exchange.h"
#include "protocol/canopen/sdo.h"

enum { TEXT_MAX = 1024, STORE_MS = 200 };

const char *sdo_abort_meaning(uint32_t code)
{
    static const struct param_choice meanings[] = {
        {SDO_ABORT_TOGGLE, "a segment is out of turn"},
        {SDO_ABORT_TIMEOUT, "the transfer timed out"},
        {SDO_ABORT_COMMAND, "unknown command"},
        {SDO_ABORT_ACCESS, "this access is not supported"},
        {SDO_ABORT_WRITE_ONLY, "the object is write-only"},
        {SDO_ABORT_READ_ONLY, "the object is read-only"},
        {SDO_ABORT_NO_OBJECT, "no such object"},
        {SDO_ABORT_NOT_MAPPABLE, "the object cannot be mapped"},
        {SDO_ABORT_PDO_TOO_LONG, "the PDO would be too long"},
        {SDO_ABORT_HARDWARE, "its memory has failed"},
        {SDO_ABORT_TOO_LONG, "too many bytes"},
        {SDO_ABORT_TOO_SHORT, "too few bytes"},
        {SDO_ABORT_NO_SUBINDEX, "no such sub-index"},
        {SDO_ABORT_VALUE, "the value is not allowed"},
        {SDO_ABORT_TOO_HIGH, "the value is too high"},
        {SDO_ABORT_TOO_LOW, "the value is too low"},
        {SDO_ABORT_CANNOT_STORE, "it cannot store that"},
        {0},
    };
    return param_choice_meaning(meanings, code, "no reason given");
}

/* Other clients may be talking to the same node, so the reply must fit this very request. */
static bool answers(const struct can_message *request, const struct can_message *reply)
{
    if (reply->extended || reply->remote || reply->length != CAN_DATA_MAX ||
        reply->id != request->id - CANOPEN_ID_SDO_REQUEST + CANOPEN_ID_SDO_REPLY)
        return false;
    uint8_t got = sdo_command_of(reply);
    if (sdo_command_of(request) == SDO_UPLOAD_SEGMENT)
        return got == SDO_ABORT || (got == SDO_UPLOAD_SEGMENT_REPLY &&
                                    !((reply->data[0] ^ request->data[0]) & SDO_TOGGLE));
    uint8_t expected =
        sdo_command_of(request) == SDO_UPLOAD ? SDO_UPLOAD_REPLY : SDO_DOWNLOAD_REPLY;
    return (got == expected || got == SDO_ABORT) &&
           sdo_address_of(reply) == sdo_address_of(request);
}

static struct can_exchange request_of(const struct drive *drive, uint8_t command, uint32_t address,
                                      uint32_t data)
{
    uint32_t id = CANOPEN_ID_SDO_REQUEST + drive->options.port.address;
    return (struct can_exchange){.request = sdo_frame(id, command, address, data), answers};
}

static bool ask(struct drive *drive, const struct can_exchange *exchange, uint32_t address,
                struct can_message *reply, struct error *error)
{
    if (!exchange_message(drive, exchange, reply, error))
        return false;
    if (sdo_command_of(reply) != SDO_ABORT)
        return true;
    return fail(error, ERROR_REFUSED, "the drive refused object 0x%04X:%u: %s (abort %08X)",
                canopen_index_of(address), canopen_subindex_of(address),
                sdo_abort_meaning(sdo_data_of(reply)), sdo_data_of(reply));
}

static bool upload_segments(struct drive *drive, uint32_t address, struct buffer *data,
                            struct error *error)
{
    for (unsigned count = 0; count < TEXT_MAX / SDO_SEGMENT_MAX; count++) {
        struct can_exchange exchange =
            request_of(drive, SDO_UPLOAD_SEGMENT | (count % 2 ? SDO_TOGGLE : 0), 0, 0);
        struct can_message reply;
        if (!ask(drive, &exchange, address, &reply, error))
            return false;
        buffer_append(data, &reply.data[1], sdo_segment_size(&reply));
        if (reply.data[0] & SDO_LAST)
            return true;
    }
    return fail(error, ERROR_REFUSED, "object 0x%04X is longer than %d bytes",
                canopen_index_of(address), TEXT_MAX);
}

/* If a segment is lost, the repeated request for it is out of turn, and the transfer starts again.
 */
static bool upload(struct drive *drive, uint32_t address, size_t size, struct buffer *data,
                   struct error *error)
{
    struct can_exchange exchange = request_of(drive, SDO_UPLOAD, address, 0);
    for (unsigned tries = 1;; tries++) {
        struct can_message reply;
        if (!ask(drive, &exchange, address, &reply, error))
            return false;
        if (reply.data[0] & SDO_EXPEDITED) {
            buffer_append(data, &reply.data[SDO_DATA_AT], sdo_expedited_size(&reply, size));
            return true;
        }
        if (upload_segments(drive, address, data, error))
            return true;
        if (error->kind != ERROR_REFUSED || !drive->line.lossy || tries >= exchange_tries(drive))
            return false;
        buffer_free(data);
    }
}

bool sdo_read(struct drive *drive, uint32_t address, size_t size, uint32_t *bits,
              struct error *error)
{
    struct buffer data = {0};
    bool done = upload(drive, address, size, &data, error);
    if (done && data.size != size)
        done = fail(error, ERROR_REFUSED, "object 0x%04X:%u has %zu bytes, not %zu",
                    canopen_index_of(address), canopen_subindex_of(address), data.size, size);
    if (done)
        *bits = get_le((const uint8_t *)data.data, size);
    buffer_free(&data);
    return done;
}

bool sdo_read_text(struct drive *drive, uint32_t address, struct buffer *text, struct error *error)
{
    struct buffer data = {0};
    bool done = upload(drive, address, SDO_EXPEDITED_MAX, &data, error);
    for (const char *c = buffer_text(&data); done && *c; c++)
        buffer_append(text, *c >= ' ' && *c <= '~' ? c : "?", 1);
    buffer_free(&data);
    return done;
}

bool sdo_write(struct drive *drive, const struct param *param, int64_t value, bool once,
               struct error *error)
{
    size_t size = param_size(param);
    struct can_exchange exchange =
        request_of(drive, SDO_DOWNLOAD | sdo_expedited_bits(size), param->address,
                   (uint32_t)value & UINT32_MAX >> (32 - 8 * size));
    exchange.once = once;
    exchange.slow_ms = (param->flags & PARAM_STORED) ? STORE_MS : 0;
    struct can_message reply;
    return ask(drive, &exchange, param->address, &reply, error);
}
