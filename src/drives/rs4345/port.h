/* The RS-485 port: requests in, and replies out after the set delay. */
#pragma once

#include "drives/rs4345/params.h"
#include "protocol/modbus_receiver.h"
#include "protocol/modbus_server.h"

struct rs4345_port {
    struct port_settings settings;
    uint32_t reply_delay_us;
    struct modbus_receiver receiver;

    uint32_t due_in_us;
    uint16_t reply_size, sent;
    uint8_t reply[MODBUS_FRAME_MAX];
};

/* The settings stay in force until the port is next opened. */
void rs4345_port_open(struct rs4345_port *port, const struct rs4345_settings *settings);

/* Both return true if a reply has become due. A new request replaces one that is not due yet. */
bool rs4345_port_receive(struct rs4345_port *port, const struct modbus_map *map, uint8_t byte);
bool rs4345_port_wait(struct rs4345_port *port, uint32_t elapsed_us);

size_t rs4345_port_transmit(struct rs4345_port *port, uint8_t *bytes, size_t capacity);

static inline bool rs4345_port_owes_reply(const struct rs4345_port *port)
{
    return port->sent < port->reply_size;
}
