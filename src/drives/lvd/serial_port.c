#include "drives/lvd/serial_port.h"

#include <string.h>

#include "drives/firmware.h"
#include "drives/lvd/drive.h"
#include "protocol/bytes.h"

void lvd_serial_restart(struct lvd_drive *drive)
{
    drive->serial.rate = lvd_line_rate(drive->regs.baud_code);
    lvd_receiver_reset(&drive->serial.receiver);
}

static bool is_active(const struct lvd_drive *drive)
{
    return (drive->regs.control & LVD_SERIAL_ON) || !lvd_is_enabled(drive);
}

static void send(struct lvd_serial_port *port, const struct lvd_message *message, uint32_t delay_us)
{
    port->size = (uint8_t)lvd_encode(message, port->frame);
    port->sent = 0;
    port->delay_us = delay_us;
}

/* Drives exchange their Pr81 into each other's Pr80. */
static uint8_t exchange_address(const struct lvd_drive *drive)
{
    return (uint8_t)drive->row[LVD_NUMBER(user)]->address;
}

static void take_broadcast(struct lvd_drive *drive, const struct lvd_message *message)
{
    lvd_write(drive, message->address, message->length, get_le(message->data, message->length));
    if (drive->serial.rate->between_drives && message->address == exchange_address(drive))
        drive->regs.commands |= LVD_EXCHANGE;
}

static void answer(struct lvd_drive *drive, const struct lvd_message *request)
{
    /* A request that changes the link is still answered in the old way. */
    uint32_t delay_us = drive->serial.rate->reply_delay_us;
    struct lvd_message reply = {LVD_REPLY, request->station, 0, request->address};
    uint32_t value = get_le(request->data, request->length);

    switch (request->command) {
    case LVD_READ:
        reply.length = request->length;
        put_le(reply.data, reply.length, lvd_read(drive, request->address, reply.length));
        break;
    case LVD_READ_PROGRAM:
        reply.length = request->length;
        put_le(reply.data, reply.length, lvd_read_program(drive, request->address, reply.length));
        break;
    case LVD_WRITE:
        lvd_write(drive, request->address, request->length, value);
        break;
    case LVD_WRITE_PROGRAM:
        lvd_write_program(drive, request->address, request->length, value);
        break;
    case LVD_CHANGE_BITS:
        value = (lvd_read(drive, request->address, 1) & request->data[0]) | request->data[1];
        lvd_write(drive, request->address, 1, value);
        break;
    default:
        return;
    }
    send(&drive->serial, &reply, delay_us);
}

bool lvd_serial_receive(struct lvd_drive *drive, uint8_t byte)
{
    struct lvd_message message;
    if (lvd_receive(&drive->serial.receiver, byte, &message) != LVD_RX_MESSAGE || !is_active(drive))
        return false;
    if (message.command == LVD_BROADCAST)
        take_broadcast(drive, &message);
    else if (message.station == drive->station)
        answer(drive, &message);
    return lvd_serial_elapse(&drive->serial, 0);
}

size_t lvd_serial_transmit(struct lvd_serial_port *port, uint8_t *bytes, size_t capacity)
{
    size_t size = port->delay_us == 0 ? port->size - port->sent : 0;
    size = size < capacity ? size : capacity;
    memcpy(bytes, &port->frame[port->sent], size);
    port->sent += size;
    return size;
}

void lvd_serial_exchange(struct lvd_drive *drive)
{
    if (!drive->serial.rate->between_drives || !is_active(drive) ||
        !lvd_take_bits(&drive->regs.commands, LVD_EXCHANGE))
        return;
    struct lvd_message message = {LVD_BROADCAST, 0, sizeof(uint16_t), exchange_address(drive)};
    put_le(message.data, message.length, drive->regs.user[1]);
    send(&drive->serial, &message, 0);
}

uint32_t lvd_serial_quiet_us(const struct lvd_drive *drive)
{
    const struct lvd_serial_port *port = &drive->serial;
    if (port->sent < port->size)
        return port->delay_us;
    return port->rate->between_drives ? LVD_SCAN_US : FIRMWARE_QUIET_FOREVER;
}
