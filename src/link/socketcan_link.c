/* A CAN bus on one of the kernel's interfaces, whose bit rate is the administrator's to set. */
#include <poll.h>

#include "link/fd_link.h"
#include "link/socketcan.h"

enum { RETRY_US = 1000, STALL_US = 1000000 };

/* poll does not tell when an interface's queue has room again. */
static bool send_message(struct link *link, const struct can_message *message, struct error *error)
{
    uint64_t deadline_us = fd_link_now_us(link) + STALL_US;
    enum socketcan_outcome outcome;
    while ((outcome = socketcan_send(((struct fd_link *)link)->fd, message)) == SOCKETCAN_LATER) {
        if (fd_link_now_us(link) >= deadline_us)
            return fail(error, ERROR_LINK,
                        "no node acknowledges frames on %s; check the bit rate, the wiring and the "
                        "terminators",
                        link->name);
        fd_link_sleep_us(link, RETRY_US);
    }
    return outcome == SOCKETCAN_DONE || fd_link_lost(link, error);
}

static bool receive_message(struct link *link, struct can_message *message, bool *received,
                            uint64_t deadline_us, struct error *error)
{
    enum socketcan_outcome outcome = SOCKETCAN_LATER;
    while (outcome == SOCKETCAN_LATER && fd_link_wait(link, POLLIN, deadline_us))
        outcome = socketcan_receive(((struct fd_link *)link)->fd, message);
    *received = outcome == SOCKETCAN_DONE;
    return outcome != SOCKETCAN_FAILED || fd_link_lost(link, error);
}

static const struct link_ops ops = {
    .send_message = send_message,
    .receive_message = receive_message,
    .now_us = fd_link_now_us,
    .sleep_us = fd_link_sleep_us,
    .close = fd_link_close,
};

struct link *socketcan_link_create(int fd, const char *name)
{
    return fd_link_create(sizeof(struct fd_link), &ops, PORT_CAN, fd, name);
}
