/* Carries the packets of a bus to its drives and clients, one at a time as a wire does. */
#include <math.h>
#include <stdlib.h>

#include "bench/parts.h"

enum {
    /* Paced bytes that follow each other more closely than this arrive together. */
    BATCH_US = 200,

    /* Drives that answer each other for ever must not stop the clock. */
    PACKETS_AT_ONCE_MAX = 16384,
};

/* What an empty bus runs at. */
static const struct port_settings usual_settings = {0, {115200, 8, PARITY_NONE, 1}, 500000};

static bool is_paced(const struct bus *bus)
{
    bool paced = bus->line.paced != 0;
    for (size_t i = 0; i < bus->unit_count && !paced; i++)
        paced = bus->units[i]->line.paced != 0;
    return paced;
}

static bool echoes(const struct bus *bus, const struct bus_client *client)
{
    if (!client || client->never_echoed)
        return false;
    bool echo = bus->line.echo != 0;
    for (size_t i = 0; i < bus->unit_count && !echo; i++)
        echo = bus->units[i]->line.echo != 0;
    return echo;
}

static uint32_t bitrate_of(const struct bus *bus, const struct port_settings *settings)
{
    return bus->plan->kind == PORT_CAN ? settings->can_bitrate : settings->serial.baud;
}

static bool is_strict(const struct bus *bus, const struct packet *packet)
{
    return bus->line.strict != 0 || (packet->unit && packet->unit->line.strict != 0);
}

/* A UART or a CAN controller follows a rate that is off by a little. 0 is a rate not known. */
static bool rates_differ(uint32_t a, uint32_t b)
{
    return a != 0 && b != 0 && fabs((double)a - b) > 0.025 * b;
}

static bool unit_misreads(const struct bus *bus, struct unit *unit, const struct packet *packet)
{
    if (!is_strict(bus, packet) && unit->line.strict == 0)
        return false;
    struct port_settings settings = unit_port_settings(unit);
    return rates_differ(packet->bitrate, bitrate_of(bus, &settings));
}

static bool client_misreads(const struct bus *bus, const struct bus_client *client,
                            const struct packet *packet)
{
    return is_strict(bus, packet) && rates_differ(packet->bitrate, client->bitrate);
}

static void show(const struct bus *bus, const struct traffic *traffic)
{
    if (traffic->from_drive)
        record_reply(bus, traffic);
    for (const struct bus_monitor *monitor = bus->monitors; monitor; monitor = monitor->next)
        monitor->see(monitor->context, traffic);
}

/* ---- CAN ---- */

/* Every receiver checks the CRC, so a damaged frame is a lost one. */
static bool is_intact(const struct fate *fate)
{
    return !fate->lost && fate->damaged_byte == UNDAMAGED;
}

static void deliver_message(struct bus *bus, const struct packet *packet, uint64_t time_us)
{
    const struct can_message *message = &packet->message;
    if (echoes(bus, packet->client))
        packet->client->take_message(packet->client->context, message);
    if (!is_intact(&packet->fate))
        return;

    show(bus, &(struct traffic){time_us, packet->unit != NULL, message});
    for (const struct bus_client *client = bus->clients; client; client = client->next)
        if (client != packet->client && !client_misreads(bus, client, packet))
            client->take_message(client->context, message);

    for (size_t i = 0; i < bus->unit_count; i++) {
        struct unit *unit = bus->units[i];
        if (unit == packet->unit || !unit->state)
            continue;
        struct fate fate = {.damaged_byte = UNDAMAGED};
        line_roll(&unit->line, 1, &bus->random, &fate);
        if (is_intact(&fate) && !unit_misreads(bus, unit, packet) &&
            unit->firmware->can_receive(unit->state, message))
            bus_collect(unit, time_us, true);
    }
}

/* The lower wins: the identifier's first 11 bits, then standard before extended, then the rest,
 * then data before a remote request. */
static uint32_t priority(const struct can_message *message)
{
    if (!message->extended)
        return message->id << 21 | (uint32_t)message->remote << 20;
    return message->id >> 18 << 21 | 3U << 19 | (message->id & 0x3FFFF) << 1 | message->remote;
}

/* ---- Serial ---- */

static void prepare_listeners(struct bus *bus, struct packet *packet)
{
    if (packet->fate.damaged_byte < packet->size)
        packet->bytes[packet->fate.damaged_byte] ^= packet->fate.flipped_bit;
    if (!packet->unit) {
        bus->asker = packet->client;
        bus->was_asked = true;
    }
    for (size_t i = 0; i < bus->unit_count; i++) {
        struct unit *unit = bus->units[i];
        bool listens = !packet->unit || (unit != packet->unit && unit->firmware->talks_to_peers &&
                                         packet->unit->firmware->talks_to_peers);
        unit->hearing = (struct fate){packet->fate.lost || !listens || !unit->state, UNDAMAGED};
        if (!unit->hearing.lost)
            line_roll(&unit->line, packet->size, &bus->random, &unit->hearing);
        if (unit->hearing.lost || !(packet->garbled || unit_misreads(bus, unit, packet)))
            continue;
        unit->hearing.lost = true;
        if (unit->firmware->serial_error)
            unit->firmware->serial_error(unit->state);
    }
}

static void hear_byte(struct unit *unit, const struct packet *packet, size_t index,
                      uint64_t time_us)
{
    uint8_t byte = packet->bytes[index];
    if (index == unit->hearing.damaged_byte)
        byte ^= unit->hearing.flipped_bit;
    bool damaged = index == unit->hearing.damaged_byte || index == packet->fate.damaged_byte;
    if (damaged && unit->firmware->serial_error &&
        unit_port_settings(unit).serial.parity != PARITY_NONE)
        unit->firmware->serial_error(unit->state);
    else if (unit->firmware->serial_receive(unit->state, byte))
        bus_collect(unit, time_us, true);
}

static void deliver_bytes(struct bus *bus, const struct packet *packet, size_t end,
                          uint64_t time_us)
{
    const uint8_t *bytes = packet->bytes + packet->done;
    size_t size = end - packet->done;
    if (size > 0 && !packet->unit && echoes(bus, packet->client))
        packet->client->take_bytes(packet->client->context, bytes, size);
    if (size == 0 || packet->fate.lost)
        return;

    show(bus, &(struct traffic){time_us, packet->unit != NULL, NULL, bytes, size});
    for (const struct bus_client *client = bus->clients; packet->unit && client;
         client = client->next)
        if ((packet->to_all || client == packet->client) && !client_misreads(bus, client, packet))
            client->take_bytes(client->context, bytes, size);

    if (packet->unit && !packet->unit->firmware->talks_to_peers)
        return;
    for (size_t index = packet->done; index < end; index++)
        for (size_t i = 0; i < bus->unit_count; i++)
            if (bus->units[i]->state && !bus->units[i]->hearing.lost)
                hear_byte(bus->units[i], packet, index, time_us);
}

/* ---- The wire ---- */

static bool same_sender(const struct packet *a, const struct packet *b)
{
    return a->unit == b->unit && a->sender == b->sender;
}

/* Takes the packet whose turn it is off the queue: the first that is ready, or on a paced CAN bus
 * the one that wins arbitration. A sender has only the first of its ready ones in the race. */
static struct packet *take_next(struct bus *bus, uint64_t time_us, bool arbitrates)
{
    struct packet *best = NULL;
    struct packet *before_best = NULL;
    for (struct packet *packet = bus->waiting, *before = NULL; packet && (!best || arbitrates);
         before = packet, packet = packet->next) {
        if (packet->ready_us > time_us ||
            (best && priority(&packet->message) >= priority(&best->message)))
            continue;
        const struct packet *first = best ? bus->waiting : packet;
        while (first != packet && (first->ready_us > time_us || !same_sender(first, packet)))
            first = first->next;
        if (first == packet) {
            best = packet;
            before_best = before;
        }
    }
    if (!best)
        return NULL;
    *(before_best ? &before_best->next : &bus->waiting) = best->next;
    if (bus->last_waiting == best)
        bus->last_waiting = before_best;
    bus->waiting_bytes -= sizeof *best + best->size;
    return best;
}

/* The drive whose settings a client's packet travels with: one that has its rate, else any. */
static struct unit *pace_setter(const struct bus *bus, const struct packet *packet)
{
    struct unit *setter = NULL;
    for (size_t i = 0; i < bus->unit_count; i++) {
        if (!bus->units[i]->state)
            continue;
        struct port_settings settings = unit_port_settings(bus->units[i]);
        if (!rates_differ(packet->bitrate, bitrate_of(bus, &settings)))
            return bus->units[i];
        setter = setter ? setter : bus->units[i];
    }
    return setter;
}

/* A line that is not strict forgives a client's wrong rate, and goes at the drives'. */
static double step_us(const struct bus *bus, const struct packet *packet)
{
    struct unit *setter = packet->unit ? packet->unit : pace_setter(bus, packet);
    struct port_settings settings = setter ? unit_port_settings(setter) : usual_settings;
    bool forgiven = setter && !packet->unit && !unit_misreads(bus, setter, packet);
    uint32_t bitrate = packet->bitrate && !forgiven ? packet->bitrate : bitrate_of(bus, &settings);
    unsigned bits = bus->plan->kind == PORT_CAN ? can_message_bits(&packet->message)
                                                : serial_character_bits(&settings.serial);
    return bitrate ? 1e6 * bits / bitrate : 0;
}

static bool start_next(struct bus *bus, uint64_t time_us)
{
    bool paced = bus->waiting && is_paced(bus);
    struct packet *packet = take_next(bus, time_us, paced && bus->plan->kind == PORT_CAN);
    if (!packet)
        return false;
    bus->on_wire = packet;
    packet->start_us = time_us;
    packet->step_us = paced ? step_us(bus, packet) : 0;
    packet->fate = (struct fate){.damaged_byte = UNDAMAGED};
    line_roll(&bus->line, packet->size, &bus->random, &packet->fate);
    if (packet->unit)
        line_roll(&packet->unit->line, packet->size, &bus->random, &packet->fate);
    if (bus->plan->kind == PORT_SERIAL)
        prepare_listeners(bus, packet);
    return true;
}

/* A frame that takes time can lose its cable, or its sender's power, on the way. One that is
 * delayed has left its sender already. */
static void check_cables(const struct bus *bus, struct packet *packet)
{
    const struct unit *sender = packet->unit;
    if (bus->line.unplugged != 0 ||
        (sender && (sender->line.unplugged != 0 || (!sender->state && !packet->delayed))))
        packet->fate.lost = true;
    for (size_t i = 0; bus->plan->kind == PORT_SERIAL && i < bus->unit_count; i++)
        if (bus->units[i]->line.unplugged != 0)
            bus->units[i]->hearing.lost = true;
}

/* Delivers what is due of the packet on the wire. If some is left, it says when in
 * `next_event_us` and returns false. */
static bool advance(struct bus *bus, struct packet *packet, uint64_t time_us)
{
    bool is_can = bus->plan->kind == PORT_CAN;
    size_t steps = is_can ? 1 : packet->size;
    do {
        size_t end = steps;
        if (packet->step_us > 0) {
            size_t batch_end = packet->done + (size_t)ceil(BATCH_US / packet->step_us);
            end = batch_end < steps ? batch_end : steps;
        }
        bus->next_event_us = packet->start_us + (uint64_t)ceil((double)end * packet->step_us);
        if (bus->next_event_us > time_us)
            return false;
        if (packet->step_us > 0)
            check_cables(bus, packet);
        if (is_can)
            deliver_message(bus, packet, time_us);
        else
            deliver_bytes(bus, packet, end, time_us);
        packet->done = end;
    } while (packet->done < steps);
    return true;
}

void bus_carry(struct bus *bus, uint64_t time_us)
{
    for (unsigned count = 0; bus->on_wire || start_next(bus, time_us); count++) {
        if (count >= PACKETS_AT_ONCE_MAX)
            bus->on_wire->fate.lost = true;
        if (!advance(bus, bus->on_wire, time_us))
            return;
        free(bus->on_wire);
        bus->on_wire = NULL;
    }
    bus->next_event_us = NEVER_US;
    for (const struct packet *packet = bus->waiting; packet; packet = packet->next)
        if (packet->ready_us < bus->next_event_us)
            bus->next_event_us = packet->ready_us;
}
