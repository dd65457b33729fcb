/* The port of a bus on real hardware: a serial adapter, an SLCAN adapter or a SocketCAN interface.
 * It follows the link settings of the bus's first drive, and is opened again if it was unplugged.
 */
#pragma once

#include "server/parts.h"

struct device *device_open(struct server *server, size_t bus, struct error *error);

/* Once the watches are closed. NULL is allowed. */
void device_destroy(struct device *device);

/* Joins a bus to a SocketCAN socket, which it owns. `*handle` is NULL again once that has failed.
 */
void can_socket_start(struct server *server, struct bus *bus, int fd, struct watch **handle);
