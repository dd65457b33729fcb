/* Serves the web panel's files, and JSON-RPC on a WebSocket at /rpc.
 *
 * The panel can move machines, so http/guard.h decides who is let in. */
#pragma once

#include <uv.h>

#include "server/rpc.h"

/* Tried first when the user names no port. */
enum { HTTP_USUAL_PORT = 8470 };

struct http;

/* `place` is [HOST:]PORT. With "" it listens on loopback, on the usual port or else on any. */
struct http *http_open(uv_loop_t *loop, struct rpc *rpc, const char *place,
                       const struct reporter *reporter, struct error *error);

/* What to open in a browser, with the token if one is needed. */
const char *http_url(const struct http *http);

/* Ends every connection, running the loop until they are gone. NULL is allowed. */
void http_close(struct http *http);
