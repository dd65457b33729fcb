/* A serial line or a CAN bus of a bench, as its clients see it. */
#pragma once

#include "bench/bench.h"

/* One client. Its functions are called while drives run, so they only queue or write what they
 * get: they neither call into the bench nor detach. */
struct bus_client {
    void (*take_bytes)(void *context, const uint8_t *bytes, size_t size);
    void (*take_message)(void *context, const struct can_message *message);
    void *context;

    /* What the client's own port is set to, where that can be known; else 0. */
    uint32_t bitrate;

    bool never_echoed; /* it has no adapter, so line.echo does not apply to it */

    uint32_t number; /* tells it from the bus's other clients, past and present */
    struct bus_client *next;
};

void bus_attach(struct bus *bus, struct bus_client *client);
void bus_detach(struct bus *bus, struct bus_client *client);

/* Both first bring the bus's drives up to the clock. Replies that are due at once have been given
 * to the clients on return.
 *
 * On a serial line a reply goes only to the client that last sent, so several can take turns, and
 * it is lost if that client has detached since. On CAN every node and client hears every other. */
void bus_send_bytes(struct bus *bus, struct bus_client *sender, const uint8_t *bytes, size_t size);
void bus_send_message(struct bus *bus, struct bus_client *sender,
                      const struct can_message *message);

/* A character came from a client with a parity or framing error. */
void bus_send_error(struct bus *bus, struct bus_client *sender);

/* For a client's function: when what it is being given arrived, which may be before the clock. */
uint64_t bus_arrival_us(const struct bus *bus);

/* Whether a paced frame has begun and not yet ended. */
bool bus_is_busy(const struct bus *bus);

size_t bus_island(const struct bus *bus);

/* Sees all that travels on a bus, under the same rules as a client. */
struct bus_monitor {
    void (*see)(void *context, const struct traffic *traffic);
    void *context;
    struct bus_monitor *next;
};

void bus_watch(struct bus *bus, struct bus_monitor *monitor);
void bus_unwatch(struct bus *bus, struct bus_monitor *monitor);
