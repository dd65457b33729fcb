/* The client's end of a bench's control socket. */
#pragma once

#include <jansson.h>
#include <signal.h>

#include "link/link.h"

/* Who waits for the bench's reply. The functions take NULL for it, and its members may be NULL. */
struct control_caller {
    const volatile sig_atomic_t *interrupted; /* once it is set, the wait fails */
    const struct reporter *reporter;          /* is told of a long silence */
};

/* Fails if the bench at the far end of `fd` is suspended, by Ctrl-Z or SIGSTOP. The kernel still
 * accepts connections for such a process. A bench that /proc does not show, as in another
 * container, is taken to be running. */
bool control_check_running(int fd, struct error *error);

/* Makes one call on the bench that is served from `folder`, and waits as long as it takes, unless
 * the bench is suspended. It takes over the reference to `params`, and returns a new one to the
 * result, or NULL. */
json_t *control_call(const char *folder, const char *method, json_t *params,
                     const struct control_caller *caller, struct error *error);

/* The same for a method that goes on to send notifications: the link carries one a line. */
struct link *control_subscribe(const char *folder, const char *method, json_t *params,
                               json_t **result, const struct control_caller *caller,
                               struct error *error);

/* A further call on the link of a subscription whose method sends no notifications. */
json_t *control_ask(struct link *link, const char *method, json_t *params,
                    const struct control_caller *caller, struct error *error);
