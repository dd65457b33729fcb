/* A CAN bus behind an SLCAN adapter. Some adapters acknowledge commands and some do not, so nothing
 * waits for that. */
#include "link/fd_link.h"
#include "link/serial.h"
#include "protocol/slcan.h"

struct slcan_link {
    struct fd_link base;
    struct slcan_reader reader;
};

static bool send_message(struct link *link, const struct can_message *message, struct error *error)
{
    char line[SLCAN_LINE_MAX];
    return fd_link_send(link, (uint8_t *)line, slcan_encode(message, line), error);
}

static bool receive_message(struct link *link, struct can_message *message, bool *received,
                            uint64_t deadline_us, struct error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;
    struct slcan_reader *reader = &self->reader;
    *received = false;

    /* Noise that never pauses must not keep it here. */
    for (size_t count = 0; count < sizeof self->base.ahead || fd_link_now_us(link) < deadline_us;
         count++) {
        int byte;
        if (!fd_link_next_byte(link, &byte, deadline_us, error))
            return false;
        *received = byte >= 0 && byte != SLCAN_REFUSED && slcan_read(reader, (uint8_t)byte) &&
                    slcan_decode(reader->line, reader->size, message);
        if (*received || byte < 0)
            break;
    }
    return true;
}

static bool configure(struct link *link, const struct port_settings *settings, struct error *error)
{
    char commands[SLCAN_OPENING_SIZE];
    if (!slcan_opening(settings->can_bitrate, commands))
        return fail(error, ERROR_INPUT,
                    "SLCAN has no bit rate of %u; it has 10000, 20000, 50000, 100000, 125000, "
                    "250000, 500000, 800000 and 1000000",
                    settings->can_bitrate);
    return fd_link_send_text(link, commands, error);
}

static void close_channel(struct link *link)
{
    struct error ignored;
    fd_link_send_text(link, "C\r", &ignored);
    fd_link_close(link);
}

static const struct link_ops ops = {
    .send_message = send_message,
    .receive_message = receive_message,
    .configure = configure,
    .now_us = fd_link_now_us,
    .sleep_us = fd_link_sleep_us,
    .close = close_channel,
};

static bool set_up_port(const struct fd_link *self, const struct port_settings *settings,
                        struct error *error)
{
    /* If the drive has a serial port of its own, a lower rate is that port's factory setting. */
    struct serial_format format = {settings->serial.baud, 8, PARITY_NONE, 1};
    if (format.baud == 0 || (settings->serial.data_bits != 0 && format.baud < SLCAN_USUAL_BAUD))
        format.baud = SLCAN_USUAL_BAUD;
    if (!serial_set_format(self->fd, &format, false, error))
        return fail_at(error, "%s", self->link.name);
    serial_discard_input(self->fd);
    return true;
}

struct link *slcan_link_create(int fd, const char *name, const struct port_settings *settings,
                               struct error *error)
{
    struct fd_link *self = fd_link_create(sizeof(struct slcan_link), &ops, PORT_CAN, fd, name);
    if ((self->is_socket || set_up_port(self, settings, error)) &&
        configure(&self->link, settings, error))
        return &self->link;
    fd_link_close(&self->link);
    return NULL;
}
