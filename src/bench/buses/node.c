#include "bench/buses/node.h"

#include "protocol/canopen/canopen.h"

/* As many as an MCP2515 or an STM32's bxCAN has. */
enum { CAN_TRANSMIT_BUFFERS = 3 };

const struct signal node_signals[] = {
    {"boot_ms", "ms", "how long it is mute after power-on or a reset command",
     .access = SIGNAL_WRITE, .offset = offsetof(struct node, boot_ms), .max = 600000},
    {0},
};

static void fall_mute(struct node *node, uint64_t time_us)
{
    node->mute_until_us = time_us + (uint64_t)(node->boot_ms * 1000 + 0.5);
    modbus_receiver_drop(&node->receiver);
}

void node_boot(struct node *node, uint64_t time_us)
{
    if (node->bus[PORT_CAN])
        queue_drop_unsent(&node->bus[PORT_CAN]->queue, node);
    node->is_backed_up = false;
    fall_mute(node, time_us);
}

static void collect_bytes(struct node *node, uint64_t time_us, bool prompted)
{
    const struct unit *unit = node->unit;
    struct bus *bus = node->bus[PORT_SERIAL];
    struct port_settings settings = node_settings(node); /* a restart may follow the reply */
    struct buffer bytes = {0};
    uint8_t piece[1024];
    for (size_t size; (size = unit->firmware->serial_transmit(unit->state, piece, sizeof piece));)
        buffer_append(&bytes, piece, size);
    if (bus && bytes.size > 0 && node_listens(node, time_us)) {
        struct packet head = {
            .client = bus->asker,
            .to_all = !bus->was_asked || (unit->firmware->talks_to_peers && !prompted),
            .bitrate = settings.serial.baud,
            .format = format_of(&settings),
            .size = bytes.size,
        };
        medium_offer_from(node, bus, head, bytes.data, time_us);
    }
    buffer_free(&bytes);
}

/* CiA 301: a node ends every reset with this message, whatever caused the reset. */
static bool is_boot_up(const struct node *node, const struct can_message *message)
{
    return node_speaks(node, PORT_CAN, PROTOCOL_CANOPEN) && !message->extended &&
           !message->remote && message->length == 1 && message->data[0] == NMT_BOOT_UP &&
           message->id == (uint32_t)CANOPEN_ID_HEARTBEAT + node_settings(node).address;
}

/* While the node boots, the first frame of each identifier is held for afterwards. So its boot-up
 * message leads, and no stale heartbeats follow it. */
static void offer_message(struct node *node, struct packet head, uint64_t time_us)
{
    struct bus *bus = node->bus[PORT_CAN];
    if (is_boot_up(node, &head.message)) {
        node->is_stopped = false;
        if (node_listens(node, time_us))
            fall_mute(node, time_us);
    }
    if (node_listens(node, time_us) || !queue_holds_id(&bus->queue, node, &head.message))
        medium_offer_from(node, bus, head, NULL, time_us);
}

/* Frames that find no buffer stay with the firmware, which decides what a full bus costs. */
static void collect_messages(struct node *node, uint64_t time_us)
{
    const struct unit *unit = node->unit;
    const struct bus *bus = node->bus[PORT_CAN];
    bool is_paced = bus && medium_is_paced(bus);
    struct packet head = {.bitrate = node_settings(node).can_bitrate};
    for (;;) {
        node->is_backed_up =
            is_paced && queue_count_ready(&bus->queue, node, time_us) >= CAN_TRANSMIT_BUFFERS;
        if (node->is_backed_up || !unit->firmware->can_transmit(unit->state, &head.message))
            return;
        if (bus)
            offer_message(node, head, time_us);
    }
}

void node_collect(struct node *node, uint64_t time_us, bool prompted)
{
    const struct firmware *firmware = node->unit->firmware;
    if (firmware->background && !prompted)
        firmware->background(node->unit->state); /* for the work that a tick has left */
    if (firmware->serial_transmit)
        collect_bytes(node, time_us, prompted);
    if (firmware->can_transmit && !node->is_backed_up)
        collect_messages(node, time_us);
    if (firmware->has_restarted && firmware->has_restarted(node->unit->state))
        fall_mute(node, time_us);
}

static void after_receiving(struct node *node, bool transmits, uint64_t time_us)
{
    const struct unit *unit = node->unit;
    if ((unit->firmware->background && unit->firmware->background(unit->state)) || transmits)
        node_collect(node, time_us, true);
}

void node_receive_byte(struct node *node, uint8_t byte, uint64_t time_us)
{
    struct unit *unit = node->unit;
    sleep_disturb(unit->owner.cluster);
    after_receiving(node, unit->firmware->serial_receive(unit->state, byte), time_us);
}

void node_receive_message(struct node *node, const struct can_message *message, uint64_t time_us)
{
    struct unit *unit = node->unit;
    sleep_disturb(unit->owner.cluster);
    after_receiving(node, unit->firmware->can_receive(unit->state, message), time_us);
}

void node_receive_error(struct node *node)
{
    sleep_disturb(node->unit->owner.cluster);
    node->unit->firmware->serial_error(node->unit->state);
}

void node_refill(struct node *node, uint64_t time_us)
{
    bool was_backed_up = node->is_backed_up;
    node->is_backed_up = false;
    if (!was_backed_up || !node->unit->state)
        return;
    sleep_disturb(node->unit->owner.cluster);
    collect_messages(node, time_us);
}
