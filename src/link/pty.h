/* A pseudo-terminal made to pass for a serial port, seen from its master side.
 *
 * A pty drops the parity that a client asks for, and Debian's tcsetattr fails if nothing else
 * changed. So whenever a client has set the port up, some flags that clients clear, and that do
 * nothing here, are set again: the next tcsetattr then always has something to change. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "base/error.h"

struct pty {
    int master; /* does not block */
    int slave;  /* held open, so that the master never hangs up */
    char path[32];
    uint32_t baud; /* as the client last set it */

    bool notifies; /* the kernel reports changes of set-up */
    bool turn;
};

/* It starts raw, at `baud`. */
bool pty_open(struct pty *pty, uint32_t baud, struct error *error);

/* Like read(2) on the master. `capacity` is at least 2. It sets `*flushed` if the client has thrown
 * away its unread input. */
ssize_t pty_read(struct pty *pty, uint8_t *bytes, size_t capacity, bool *flushed);

/* After the last client has closed it: throws away what that one left unread, and its claims. */
void pty_reset(struct pty *pty);

/* Returns once a client that asks how much input is waiting would hear of what was written. */
void pty_settle(const struct pty *pty);
