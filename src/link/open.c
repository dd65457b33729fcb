/* From the text of a PORT to its link. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "link/fd_link.h"
#include "link/serial.h"
#include "link/socket.h"
#include "link/socketcan.h"

static struct link *open_stream(const char *name, const char *place, enum port_kind kind,
                                const struct port_settings *settings, struct error *error)
{
    if (place[0] == '\0') {
        error_set(error, ERROR_INPUT, "'%s' names no device", name);
        return NULL;
    }
    const char *address = after_prefix(place, "tcp:");
    int fd = address ? tcp_connect(address, error) : serial_open(place, error);
    if (fd < 0)
        return NULL;
    return kind == PORT_CAN ? slcan_link_create(fd, name, settings, error)
                            : byte_link_create(fd, name, settings, error);
}

static struct link *open_gateway(const char *name, const char *address,
                                 const struct port_settings *settings, struct error *error)
{
    int fd = tcp_connect(address, error);
    struct link *link = fd < 0 ? NULL : byte_link_create(fd, name, settings, error);
    if (link)
        link->modbus_tcp = true;
    return link;
}

static struct link *open_socketcand(const char *name, const char *place, struct error *error)
{
    const char *slash = strchr(place, '/');
    if (!slash || slash[1] == '\0' || strpbrk(slash, "<> ")) {
        error_set(error, ERROR_INPUT, "'%.80s' is not socketcand:HOST:PORT/BUS", name);
        return NULL;
    }
    char *address = alloc_format("%.*s", (int)(slash - place), place);
    int fd = tcp_connect(address, error);
    free(address);
    return fd < 0 ? NULL : socketcand_link_create(fd, name, slash + 1, error);
}

static struct link *open_socketcan(const char *name, const char *interface, struct error *error)
{
    int fd = socketcan_open(interface, error);
    return fd < 0 ? NULL : socketcan_link_create(fd, name);
}

struct link *link_open(const char *port, enum port_kind bare_kind,
                       const struct port_settings *settings, struct error *error)
{
    const char *rest = after_prefix(port, "modbus-tcp:");
    if (rest)
        return open_gateway(port, rest, settings, error);
    rest = after_prefix(port, "slcan:");
    if (rest)
        return open_stream(port, rest, PORT_CAN, settings, error);
    rest = after_prefix(port, "socketcand:");
    if (rest)
        return open_socketcand(port, rest, error);
    rest = after_prefix(port, "can:");
    if (rest)
        return open_socketcan(port, rest, error);
    return open_stream(port, port, bare_kind, settings, error);
}
