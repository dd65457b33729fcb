/* A serial line, on a port of this machine or at the far end of a socket. */
#include <unistd.h>

#include "link/fd_link.h"
#include "link/serial.h"

/* A time-out counts from the end of the request, which at a low rate is long after the write. */
static bool send_and_drain(struct link *link, const uint8_t *bytes, size_t size,
                           struct error *error)
{
    if (!fd_link_send(link, bytes, size, error))
        return false;
    serial_drain(((struct fd_link *)link)->fd);
    return true;
}

static bool configure(struct link *link, const struct port_settings *settings, struct error *error)
{
    int fd = ((struct fd_link *)link)->fd;
    if (!serial_set_format(fd, &settings->serial, false, error))
        return fail_at(error, "%s", link->name);
    serial_discard_input(fd);
    return true;
}

static const struct link_ops port_ops = {
    .send_bytes = send_and_drain,
    .receive_bytes = fd_link_receive,
    .configure = configure,
    .now_us = fd_link_now_us,
    .sleep_us = fd_link_sleep_us,
    .close = fd_link_close,
};

static const struct link_ops socket_ops = {
    .send_bytes = fd_link_send,
    .receive_bytes = fd_link_receive,
    .now_us = fd_link_now_us,
    .sleep_us = fd_link_sleep_us,
    .close = fd_link_close,
};

struct link *byte_link_create(int fd, const char *name, const struct port_settings *settings,
                              struct error *error)
{
    const struct link_ops *ops = isatty(fd) ? &port_ops : &socket_ops;
    struct link *link = fd_link_create(sizeof(struct fd_link), ops, PORT_SERIAL, fd, name);
    if (!ops->configure || ops->configure(link, settings, error))
        return link;
    fd_link_close(link);
    return NULL;
}
