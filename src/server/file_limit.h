/* Keeps the last descriptors of the process from its clients, so that however many of those come,
 * drives can save and adapters can be plugged in again. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/* How many are kept from a client on the network, and from one on the control socket. The second is
 * less, so that a bench that is crowded over TCP can still be controlled. */
enum { KEPT_FROM_NETWORK = 24, KEPT_FROM_CONTROL = 8 };

struct file_limit {
    struct reporter reporter;
    bool is_turning_away; /* clients, and the user has been told */
};

/* Whether `fd`, which has just been accepted, leaves that many. If not, it warns. */
bool file_limit_admits(struct file_limit *limit, int fd, unsigned kept);

/* Says that a client was turned away, once until another has been admitted. */
void file_limit_warn(struct file_limit *limit);
