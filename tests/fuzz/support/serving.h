/* A server in this process, in a folder of its own, and one client of it. */
#pragma once

#include "fuzz.h"
#include "server/parts.h"

/* The drives are `rs` on the first bus, which is serial, and `dmac` on the second, `can0`. Steps
 * are cut short. `connect` returns the client's socket, which is then sent the input. */
void serving_run(int (*connect)(struct server *server, struct input *input), struct input input);
