#include "bench/buses/bus.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "bench/buses/node.h"
#include "bench/buses/transfer.h"

static void transfer(void *bus, uint64_t time_us)
{
    bus_transfer(bus, time_us);
}

struct bus *bus_create(const struct bus_plan *plan, struct recorder *recorder,
                       const struct reporter *reporter)
{
    struct bus *bus = alloc_zeroed(1, sizeof *bus);
    *bus = (struct bus){.plan = plan, .recorder = recorder, .reporter = reporter};
    return bus;
}

static void release(struct bus *bus)
{
    owner_free(&bus->owner);
    queue_free(&bus->queue);
    free(bus->on_wire);
    free(bus->nodes);
}

void bus_restart(struct bus *bus, uint64_t seed)
{
    release(bus);
    *bus = (struct bus){
        .plan = bus->plan,
        .owner = {bus->plan->name, "bus"},
        .clients = bus->clients,
        .attachments = bus->attachments,
        .monitors = bus->monitors,
        .recorder = bus->recorder,
        .reporter = bus->reporter,
        .random = seed,
        .timer = {NEVER_US, transfer, bus},
    };
    for (struct bus_client *client = bus->clients; client; client = client->next)
        client->queued_size = 0;
    owner_add_signals(&bus->owner, (struct signal_group){signal_list(line_signals), &bus->line});
}

void bus_destroy(struct bus *bus)
{
    release(bus);
    free(bus);
}

const struct bus_plan *bus_plan(const struct bus *bus)
{
    return bus->plan;
}

struct signal_owner *bus_owner(struct bus *bus)
{
    return &bus->owner;
}

struct timer *bus_timer(struct bus *bus)
{
    return &bus->timer;
}

static void transmit(void *node, uint64_t time_us)
{
    node_collect(node, time_us, false);
}

static void boot(void *node, uint64_t time_us)
{
    node_boot(node, time_us);
}

struct node *node_create(struct unit *unit)
{
    struct node *node = alloc_zeroed(1, sizeof *node);
    node->unit = unit;
    unit->ports = (struct unit_ports){transmit, boot, node};
    node->boot_ms = unit->plan->model.rig->boot_ms;
    owner_add_signals(&unit->owner, (struct signal_group){signal_list(node_signals), node});
    owner_add_signals(&unit->owner, (struct signal_group){signal_list(line_signals), &node->line});
    return node;
}

void node_destroy(struct node *node)
{
    free(node);
}

void bus_add_node(struct bus *bus, struct node *node)
{
    node->bus[bus->plan->kind] = bus;
    *APPEND(bus->nodes, bus->node_count) = node;
}

struct unit *bus_unit(const struct bus *bus, size_t index)
{
    return index < bus->node_count ? bus->nodes[index]->unit : NULL;
}

void bus_attach(struct bus *bus, struct bus_client *client)
{
    client->number = ++bus->attachments;
    client->queued_size = 0;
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
    queue_forget_client(&bus->queue, client);
}

uint64_t bus_arrival_us(const struct bus *bus)
{
    return bus->timer.due_us;
}

bool bus_has_room(const struct bus *bus, const struct bus_client *client)
{
    return medium_has_room(bus, client);
}

bool bus_take_hang_up(struct bus *bus)
{
    for (size_t i = 0; i < bus->node_count; i++) {
        struct node *node = bus->nodes[i];
        for (enum port_kind kind = 0; node->line.hang_up != 0 && kind < PORT_KINDS; kind++)
            if (node->bus[kind])
                node->bus[kind]->line.hang_up = 1;
        node->line.hang_up = 0;
    }
    bool is_wanted = bus->line.hang_up != 0;
    bus->line.hang_up = 0;
    return is_wanted;
}

bool bus_is_taking_input(const struct bus *bus)
{
    return bus->is_taking_input;
}

bool bus_is_busy(const struct bus *bus)
{
    return bus->on_wire != NULL;
}

size_t bus_island(const struct bus *bus)
{
    return bus->owner.island->index;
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

static void send(struct bus *bus, struct bus_client *sender, struct packet head, const void *bytes)
{
    struct island *island = bus->owner.island;
    island_catch_up(island);
    head.client = sender;
    head.sender = sender ? sender->number : 0;
    head.bitrate = sender ? sender->bitrate : 0;
    if (sender && bus->plan->kind == PORT_SERIAL)
        head.format = sender->format;
    head.ready_us = *island->now_us;
    const struct can_message *message = bus->plan->kind == PORT_CAN ? &head.message : NULL;
    record_send(bus->recorder, bus->plan->name,
                (struct recorded_sender){head.sender, head.bitrate, head.format},
                &(struct traffic){head.ready_us, false, message, bytes, head.size});
    medium_offer(bus, &head, bytes);
    bus->is_taking_input = true;
    island_catch_up(island);
    bus->is_taking_input = false;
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
