/* Who is on a bus, and how what they send joins its queue. carry.c empties the queue. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/parts.h"

/* Beyond these a sender's buffer has overrun, and what it sends is lost. The first holds the
 * longest reply of any drive twice over; the second is some thousands of frames. */
enum { SERIAL_QUEUE_MAX = 1 << 20, CAN_QUEUE_MAX = 4096 * sizeof(struct packet) };

void bus_attach(struct bus *bus, struct bus_client *client)
{
    client->number = ++bus->attachments;
    client->next = bus->clients;
    bus->clients = client;
}

void bus_detach(struct bus *bus, struct bus_client *client)
{
    for (struct bus_client **link = &bus->clients; *link; link = &(*link)->next) {
        if (*link == client) {
            *link = client->next;
            break;
        }
    }
    if (bus->asker == client)
        bus->asker = NULL;
    if (bus->on_wire && bus->on_wire->client == client)
        bus->on_wire->client = NULL;
    for (struct packet *packet = bus->waiting; packet; packet = packet->next)
        if (packet->client == client)
            packet->client = NULL;
}

uint64_t bus_arrival_us(const struct bus *bus)
{
    return bus->next_event_us;
}

bool bus_is_busy(const struct bus *bus)
{
    return bus->on_wire != NULL;
}

size_t bus_island(const struct bus *bus)
{
    return (size_t)(bus->island - bus->bench->islands);
}

void bus_watch(struct bus *bus, struct bus_monitor *monitor)
{
    monitor->next = bus->monitors;
    bus->monitors = monitor;
}

void bus_unwatch(struct bus *bus, struct bus_monitor *monitor)
{
    for (struct bus_monitor **link = &bus->monitors; *link; link = &(*link)->next) {
        if (*link == monitor) {
            *link = monitor->next;
            break;
        }
    }
}

void bus_free(struct bus *bus)
{
    while (bus->waiting) {
        struct packet *packet = bus->waiting;
        bus->waiting = packet->next;
        free(packet);
    }
    free(bus->on_wire);
    free(bus->units);
}

static void enqueue(struct bus *bus, const struct packet *head, const void *bytes)
{
    size_t weight = sizeof *head + head->size;
    if (bus->waiting_bytes > (bus->plan->kind == PORT_CAN ? CAN_QUEUE_MAX : SERIAL_QUEUE_MAX))
        return;
    struct packet *packet = alloc_resize(NULL, 1, weight);
    *packet = *head;
    if (bytes)
        memcpy(packet->bytes, bytes, head->size);
    *(bus->waiting ? &bus->last_waiting->next : &bus->waiting) = packet;
    bus->last_waiting = packet;
    bus->waiting_bytes += weight;
    if (!bus->on_wire && packet->ready_us < bus->next_event_us)
        bus->next_event_us = packet->ready_us;
}

static struct packet packet_from(struct unit *unit, const struct bus *bus, uint64_t time_us)
{
    double delay_us = (bus->line.delay_ms + unit->line.delay_ms) * 1000;
    return (struct packet){
        .unit = unit, .delayed = delay_us > 0, .ready_us = time_us + (uint64_t)(delay_us + 0.5)};
}

static void collect_bytes(struct unit *unit, uint64_t time_us, bool prompted)
{
    struct bus *bus = unit->bus[PORT_SERIAL];
    uint32_t baud = unit_port_settings(unit).serial.baud; /* a restart may follow the reply */
    struct buffer bytes = {0};
    uint8_t piece[1024];
    for (size_t size; (size = unit->firmware->serial_transmit(unit->state, piece, sizeof piece));)
        buffer_append(&bytes, piece, size);
    if (bus && bytes.size > 0) {
        struct packet head = packet_from(unit, bus, time_us);
        head.client = bus->asker;
        head.to_all = !bus->was_asked || (unit->firmware->talks_to_peers && !prompted);
        head.bitrate = baud;
        head.size = bytes.size;
        enqueue(bus, &head, bytes.data);
    }
    buffer_free(&bytes);
}

static void collect_messages(struct unit *unit, uint64_t time_us)
{
    struct bus *bus = unit->bus[PORT_CAN];
    uint32_t bitrate = unit_port_settings(unit).can_bitrate;
    for (struct can_message message = {0}; unit->firmware->can_transmit(unit->state, &message);) {
        if (!bus)
            continue;
        struct packet head = packet_from(unit, bus, time_us);
        head.bitrate = bitrate;
        head.message = message;
        enqueue(bus, &head, NULL);
    }
}

void bus_collect(struct unit *unit, uint64_t time_us, bool prompted)
{
    if (unit->firmware->serial_transmit)
        collect_bytes(unit, time_us, prompted);
    if (unit->firmware->can_transmit)
        collect_messages(unit, time_us);
}

static void send(struct bus *bus, struct bus_client *sender, struct packet head, const void *bytes)
{
    uint64_t time_us = bus->bench->time_us;
    island_run(bus->island, time_us);
    head.client = sender;
    head.sender = sender ? sender->number : 0;
    head.bitrate = sender ? sender->bitrate : 0;
    head.ready_us = time_us;
    record_send(bus, &head, bytes);
    enqueue(bus, &head, bytes);
    island_run(bus->island, time_us);
}

void bus_send_bytes(struct bus *bus, struct bus_client *sender, const uint8_t *bytes, size_t size)
{
    if (size > 0)
        send(bus, sender, (struct packet){.size = size}, bytes);
}

void bus_send_message(struct bus *bus, struct bus_client *sender, const struct can_message *message)
{
    send(bus, sender, (struct packet){.message = *message}, NULL);
}

void bus_send_error(struct bus *bus, struct bus_client *sender)
{
    send(bus, sender, (struct packet){.garbled = true}, NULL);
}
