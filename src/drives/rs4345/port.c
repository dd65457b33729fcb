#include "drives/rs4345/port.h"

#include <string.h>

/* By BITRATE_MODBUS. */
static const uint32_t bauds[] = {600,   1200,  2400,  4800,   9600,  14400,
                                 19200, 38400, 57600, 115200, 128000};

/* By TYPE_MODBUS. Seven data bits go with ASCII. */
static const struct serial_format formats[] = {
    [1] = {0, 7, PARITY_EVEN, 1}, [2] = {0, 7, PARITY_ODD, 1},  [3] = {0, 8, PARITY_EVEN, 1},
    [4] = {0, 8, PARITY_ODD, 1},  [5] = {0, 8, PARITY_NONE, 2},
};

void rs4345_port_open(struct rs4345_port *port, const struct rs4345_settings *settings)
{
    memset(port, 0, sizeof *port);
    port->settings.address = (uint8_t)settings->address;
    port->settings.serial = formats[settings->framing];
    port->settings.serial.baud = bauds[settings->bitrate];
    port->reply_delay_us = settings->reply_delay_ms * 1000U;
    port->receiver.framing = port->settings.serial.data_bits == 7 ? MODBUS_ASCII : MODBUS_RTU;
    port->receiver.unit = port->settings.address;
}

bool rs4345_port_receive(struct rs4345_port *port, const struct modbus_map *map, uint8_t byte)
{
    struct modbus_message message;
    if (!modbus_receiver_take(&port->receiver, byte, &message))
        return false;
    modbus_serve(map, &message);
    if (message.unit == MODBUS_BROADCAST)
        return false;
    port->reply_size = (uint16_t)modbus_encode(port->receiver.framing, &message, port->reply);
    port->sent = 0;
    port->due_in_us = port->reply_delay_us;
    return port->due_in_us == 0;
}

bool rs4345_port_wait(struct rs4345_port *port, uint32_t elapsed_us)
{
    modbus_receiver_wait(&port->receiver, elapsed_us);
    if (port->due_in_us == 0)
        return false;
    port->due_in_us -= elapsed_us < port->due_in_us ? elapsed_us : port->due_in_us;
    return port->due_in_us == 0;
}

size_t rs4345_port_transmit(struct rs4345_port *port, uint8_t *bytes, size_t capacity)
{
    size_t size = port->due_in_us == 0 ? port->reply_size - port->sent : 0;
    if (size > capacity)
        size = capacity;
    memcpy(bytes, port->reply + port->sent, size);
    port->sent += size;
    return size;
}
