#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "link/pcapng.h"
#include "link/pcapng_parts.h"
#include "protocol/bytes.h"

/* Bytes that are being read. Taking more than there is gives zeros, and sets `overrun`. */
struct span {
    const uint8_t *data;
    size_t size;
    bool big_endian;
    bool overrun;
};

struct source {
    enum port_kind kind;
    long double ticks_per_s;
};

struct reader {
    const struct pcapng_visitor *visitor;
    struct source *sources;
    size_t source_count;
    size_t first_source; /* of this section, which numbers its own from 0 */
    size_t passed_over;
    bool ended;
};

static struct span take(struct span *span, size_t size)
{
    span->overrun = span->overrun || size > span->size;
    size = size < span->size ? size : span->size;
    struct span piece = {span->data, size, span->big_endian};
    span->data += size;
    span->size -= size;
    return piece;
}

static uint32_t take_number(struct span *span, size_t size)
{
    struct span piece = take(span, size);
    return (span->big_endian ? get_be : get_le)(piece.data, piece.size);
}

static struct span take_padded(struct span *span, size_t size)
{
    struct span piece = take(span, size);
    take(span, PADDED(size) - size);
    return piece;
}

/* False after the last. */
static bool take_option(struct span *span, uint32_t *code, struct span *value)
{
    if (span->size == 0)
        return false;
    *code = take_number(span, 2);
    *value = take_padded(span, take_number(span, 2));
    return *code != OPTION_END && !span->overrun;
}

static void copy_text(char *text, size_t capacity, struct span value)
{
    size_t size = value.size < capacity ? value.size : capacity - 1;
    memcpy(text, value.data, size);
    text[size] = '\0';
}

static long double ticks_per_s(uint32_t resolution)
{
    enum { BINARY = 0x80 };
    return powl(resolution & BINARY ? 2 : 10, resolution & ~(uint32_t)BINARY);
}

static void read_interface(struct reader *reader, struct span *body)
{
    uint32_t link_type = take_number(body, 2);
    take(body, 2 + 4); /* reserved, and the longest packet */
    struct pcapng_interface interface = {.kind = PORT_KINDS};
    if (link_type == LINK_SOCKETCAN || link_type == LINK_EXPORTED_PDU)
        interface.kind = link_type == LINK_SOCKETCAN ? PORT_CAN : PORT_SERIAL;

    struct source source = {interface.kind, 1e6};
    uint32_t code;
    for (struct span value; take_option(body, &code, &value);) {
        if (code == INTERFACE_NAME)
            copy_text(interface.name, sizeof interface.name, value);
        else if (code == INTERFACE_DESCRIPTION)
            copy_text(interface.description, sizeof interface.description, value);
        else if (code == INTERFACE_RESOLUTION)
            source.ticks_per_s = ticks_per_s(take_number(&value, 1));
    }
    *APPEND(reader->sources, reader->source_count) = source;
    reader->visitor->interface(reader->visitor->context, &interface);
}

/* False for an error frame, and for CAN FD. */
static bool read_message(struct span data, struct can_message *message)
{
    if (data.size < SOCKETCAN_AT_DATA || data.size > SOCKETCAN_AT_DATA + CAN_DATA_MAX)
        return false;
    uint32_t id = get_be(data.data, 4);
    *message = (struct can_message){
        .id = id & (id & SOCKETCAN_EXTENDED ? CAN_EXTENDED_ID_MAX : CAN_STANDARD_ID_MAX),
        .length = data.data[SOCKETCAN_AT_LENGTH],
        .extended = id & SOCKETCAN_EXTENDED,
        .remote = id & SOCKETCAN_REMOTE,
    };
    size_t size = data.size - SOCKETCAN_AT_DATA;
    memcpy(message->data, data.data + SOCKETCAN_AT_DATA, size);
    return !(id & SOCKETCAN_ERROR) && !(data.data[SOCKETCAN_AT_FD_FLAGS] & SOCKETCAN_FD) &&
           message->length <= (message->remote ? CAN_DATA_MAX : size);
}

static bool read_bytes(struct span data, struct pcapng_packet *packet)
{
    data.big_endian = true;
    uint32_t tag;
    for (struct span value; take_option(&data, &tag, &value);)
        if (tag == TAG_DISSECTOR)
            copy_text(packet->dissector, sizeof packet->dissector, value);
    packet->traffic.bytes = data.data;
    packet->traffic.size = data.size;
    return data.size > 0;
}

static void read_direction(struct span *options, struct pcapng_packet *packet)
{
    uint32_t code;
    for (struct span value; take_option(options, &code, &value);) {
        if (code != PACKET_FLAGS)
            continue;
        uint32_t direction = take_number(&value, 4) & DIRECTION_MASK;
        packet->has_direction = direction == INBOUND || direction == OUTBOUND;
        packet->traffic.from_drive = direction == INBOUND;
    }
}

static bool read_packet(struct reader *reader, struct span *body, struct error *error)
{
    size_t index = reader->first_source + take_number(body, 4);
    uint64_t ticks = (uint64_t)take_number(body, 4) << 32;
    ticks |= take_number(body, 4);
    size_t size = take_number(body, 4);
    take(body, 4); /* the size that it had */
    struct span data = take_padded(body, size);
    struct pcapng_packet packet = {.interface = (uint32_t)index, .comment = ""};
    read_direction(body, &packet);
    if (body->overrun)
        return true;
    if (index >= reader->source_count)
        return fail(error, ERROR_INPUT, "a packet is from an interface that is not described");

    const struct source *source = &reader->sources[index];
    long double time_us = (long double)ticks * (1e6L / source->ticks_per_s) + 0.5L;
    packet.traffic.time_us = time_us < INT64_MAX ? (uint64_t)time_us : INT64_MAX;
    struct can_message message;
    packet.traffic.message = source->kind == PORT_CAN ? &message : NULL;
    if (source->kind == PORT_CAN ? read_message(data, &message)
                                 : source->kind == PORT_SERIAL && read_bytes(data, &packet))
        reader->ended = !reader->visitor->packet(reader->visitor->context, &packet);
    else
        reader->passed_over++;
    return true;
}

static bool read_block(struct reader *reader, uint32_t type, struct span body, struct error *error)
{
    if (type == BLOCK_SECTION) {
        reader->first_source = reader->source_count;
        if (take_number(&body, 4) != BYTE_ORDER_MAGIC || take_number(&body, 2) != MAJOR_VERSION)
            return fail(error, ERROR_INPUT, "a section is not of pcapng version 1");
    } else if (type == BLOCK_INTERFACE) {
        if (reader->source_count == PCAPNG_INTERFACES_MAX)
            return fail(error, ERROR_INPUT, "there are more than %d interfaces",
                        PCAPNG_INTERFACES_MAX);
        read_interface(reader, &body);
    } else if (type == BLOCK_PACKET && !read_packet(reader, &body, error)) {
        return false;
    }
    return !body.overrun || fail(error, ERROR_INPUT, "a block is too short for what it holds");
}

static bool begins_section(const struct span *file)
{
    return file->size >= BLOCK_FRAME_SIZE && get_le(file->data, 4) == BLOCK_SECTION;
}

/* A block that runs past the end sets `file->overrun`, which is no failure. */
static bool take_block(struct reader *reader, struct span *file, struct error *error)
{
    if (begins_section(file))
        file->big_endian = get_be(file->data + 8, 4) == BYTE_ORDER_MAGIC;
    uint32_t type = take_number(file, 4);
    uint32_t size = take_number(file, 4);
    if (!file->overrun && (size < BLOCK_FRAME_SIZE || size != PADDED((size_t)size)))
        return fail(error, ERROR_INPUT, "a block cannot be %u bytes long", size);
    struct span body = take(file, size - BLOCK_FRAME_SIZE);
    if (take_number(file, 4) != size && !file->overrun)
        return fail(error, ERROR_INPUT, "a block does not end as it begins");
    return file->overrun || read_block(reader, type, body, error);
}

bool pcapng_read(const char *name, const uint8_t *data, size_t size,
                 const struct pcapng_visitor *visitor, struct error *error)
{
    struct span file = {data, size};
    if (!begins_section(&file))
        return fail(error, ERROR_INPUT,
                    "%s is not a pcapng file; 'editcap -F pcapng' converts other captures", name);
    struct reader reader = {visitor};
    bool ok = true;
    while (ok && file.size > 0 && !reader.ended) {
        size_t offset = size - file.size;
        ok = take_block(&reader, &file, error) || fail_at(error, "%s, at byte %zu", name, offset);
    }
    if (reader.passed_over > 0)
        report_warning(&visitor->reporter,
                       "%s: passed over %zu packet%s of neither a serial line nor classic CAN",
                       name, reader.passed_over, reader.passed_over == 1 ? "" : "s");
    if (file.overrun)
        report_warning(&visitor->reporter, "%s ends in the middle of a block", name);
    free(reader.sources);
    return ok;
}
