/* Who may reach the panel.
 *
 * On loopback the danger is another web page in the user's own browser. It could open a WebSocket
 * here, but not hide its Origin; it could make its own name resolve to 127.0.0.1, but not hide that
 * Host. On any other address anyone might connect, under any name, and so must know the token. */
#pragma once

#include "base/error.h"

enum { GUARD_TOKEN_BYTES = 16 };

struct guard {
    char token[2 * GUARD_TOKEN_BYTES + 1]; /* "" on loopback */

    /* Cookies are shared by all the ports of a host, so the name has the port in it. */
    char cookie_name[32];
};

/* A request's headers and its URL's `token`; NULL for those that it lacks. */
struct credentials {
    const char *host;
    const char *origin;
    const char *cookies;
    const char *token;
};

bool guard_init(struct guard *guard, bool on_loopback, unsigned port, struct error *error);

/* NULL to let the request in, or else why not. */
const char *guard_objection(const struct guard *guard, const struct credentials *credentials);
