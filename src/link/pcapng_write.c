#include <string.h>

#include "link/pcapng.h"
#include "link/pcapng_parts.h"
#include "protocol/bytes.h"

enum { COMMENT_MAX = 4096 };

static void add_le(struct buffer *blocks, size_t size, uint32_t value)
{
    uint8_t bytes[sizeof value];
    put_le(bytes, size, value);
    buffer_append(blocks, bytes, size);
}

static void add_be(struct buffer *blocks, size_t size, uint32_t value)
{
    uint8_t bytes[sizeof value];
    put_be(bytes, size, value);
    buffer_append(blocks, bytes, size);
}

static void add_padded(struct buffer *blocks, const void *data, size_t size)
{
    buffer_append(blocks, data, size);
    add_le(blocks, PADDED(size) - size, 0);
}

static void add_text_option(struct buffer *blocks, enum option_code code, const char *text)
{
    size_t size = strnlen(text, COMMENT_MAX);
    if (size == 0)
        return;
    add_le(blocks, 2, code);
    add_le(blocks, 2, (uint32_t)size);
    add_padded(blocks, text, size);
}

static size_t begin_block(struct buffer *blocks, enum block_type type)
{
    size_t start = blocks->size;
    add_le(blocks, 4, type);
    add_le(blocks, 4, 0);
    return start;
}

static void end_block(struct buffer *blocks, size_t start)
{
    add_le(blocks, 4, OPTION_END);
    uint32_t size = (uint32_t)(blocks->size + 4 - start);
    add_le(blocks, 4, size);
    put_le((uint8_t *)blocks->data + start + 4, 4, size);
}

void pcapng_put_section(struct buffer *blocks)
{
    size_t start = begin_block(blocks, BLOCK_SECTION);
    add_le(blocks, 4, BYTE_ORDER_MAGIC);
    add_le(blocks, 2, MAJOR_VERSION);
    add_le(blocks, 2, 0);
    add_le(blocks, 4, UINT32_MAX); /* the section's length is not known */
    add_le(blocks, 4, UINT32_MAX);
    add_text_option(blocks, SECTION_APPLICATION, "drivebench " DRIVEBENCH_VERSION);
    end_block(blocks, start);
}

void pcapng_put_interface(struct buffer *blocks, const struct pcapng_interface *interface)
{
    size_t start = begin_block(blocks, BLOCK_INTERFACE);
    add_le(blocks, 4, interface->kind == PORT_CAN ? LINK_SOCKETCAN : LINK_EXPORTED_PDU);
    add_le(blocks, 4, 0); /* no packet is cut short */
    add_text_option(blocks, INTERFACE_NAME, interface->name);
    add_text_option(blocks, INTERFACE_DESCRIPTION, interface->description);
    end_block(blocks, start);
}

static void add_message(struct buffer *data, const struct can_message *message)
{
    uint8_t frame[SOCKETCAN_AT_DATA + CAN_DATA_MAX] = {[SOCKETCAN_AT_LENGTH] = message->length};
    put_be(frame, 4,
           message->id | (message->extended ? SOCKETCAN_EXTENDED : 0) |
               (message->remote ? SOCKETCAN_REMOTE : 0));
    if (!message->remote)
        memcpy(frame + SOCKETCAN_AT_DATA, message->data, message->length);
    buffer_append(data, frame, sizeof frame);
}

static void add_number_tag(struct buffer *data, enum pdu_tag tag, uint32_t value)
{
    add_be(data, 2, tag);
    add_be(data, 2, sizeof value);
    add_be(data, sizeof value, value);
}

/* Wireshark tells a Modbus TCP request from a reply by the ports. */
static void add_modbus_ports(struct buffer *data, bool from_drive)
{
    enum { PORT_TYPE_TCP = 2, MODBUS_PORT = 502, CLIENT_PORT = 49152 };
    add_number_tag(data, TAG_PORT_TYPE, PORT_TYPE_TCP);
    add_number_tag(data, TAG_SOURCE_PORT, from_drive ? MODBUS_PORT : CLIENT_PORT);
    add_number_tag(data, TAG_DESTINATION_PORT, from_drive ? CLIENT_PORT : MODBUS_PORT);
}

static void add_bytes(struct buffer *data, const struct pcapng_packet *packet)
{
    size_t size = strlen(packet->dissector);
    add_be(data, 2, TAG_DISSECTOR);
    add_be(data, 2, (uint32_t)PADDED(size));
    add_padded(data, packet->dissector, size);
    if (strcmp(packet->dissector, "mbtcp") == 0)
        add_modbus_ports(data, packet->traffic.from_drive);
    add_be(data, 4, OPTION_END);
    buffer_append(data, packet->traffic.bytes, packet->traffic.size);
}

void pcapng_put_packet(struct buffer *blocks, const struct pcapng_packet *packet)
{
    const struct traffic *traffic = &packet->traffic;
    struct buffer data = {0};
    if (traffic->message)
        add_message(&data, traffic->message);
    else
        add_bytes(&data, packet);

    size_t start = begin_block(blocks, BLOCK_PACKET);
    add_le(blocks, 4, packet->interface);
    add_le(blocks, 4, (uint32_t)(traffic->time_us >> 32));
    add_le(blocks, 4, (uint32_t)traffic->time_us);
    add_le(blocks, 4, (uint32_t)data.size); /* as captured */
    add_le(blocks, 4, (uint32_t)data.size); /* as it was */
    add_padded(blocks, data.data, data.size);
    if (packet->has_direction) {
        add_le(blocks, 2, PACKET_FLAGS);
        add_le(blocks, 2, 4);
        add_le(blocks, 4, traffic->from_drive ? INBOUND : OUTBOUND);
    }
    add_text_option(blocks, OPTION_COMMENT, packet->comment);
    end_block(blocks, start);
    buffer_free(&data);
}
