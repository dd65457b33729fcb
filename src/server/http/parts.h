/* The inside of the web server, for the files of this folder. */
#pragma once

#include <libwebsockets.h>

#include "server/file_limit.h"
#include "server/http/guard.h"
#include "server/http/http.h"

struct http {
    uv_loop_t *loop;
    struct rpc *rpc;
    struct guard guard;
    char *url;

    int listener;
    uv_poll_t poll;
    struct file_limit file_limit;
    bool is_full;                /* of connections, and the user has been told */
    struct lws_context *context; /* libwebsockets clears it once it has gone */
    struct lws_vhost *vhost;
};

static inline struct http *http_of(struct lws *connection)
{
    return lws_context_user(lws_get_context(connection));
}

/* ---- request.c ---- */

/* A file being sent. */
struct download {
    const unsigned char *rest;
    size_t size;
};

/* Both return what the callback is to. */
int request_answer(struct lws *connection, const char *path, struct download *download);
int request_go_on(struct lws *connection, struct download *download);

/* Whether this may become a WebSocket. If not, it has been told why. */
bool request_may_upgrade(struct lws *connection);

/* ---- socket.c ---- */

struct socket *socket_open(struct lws *connection);
void socket_close(struct socket *socket);
int socket_receive(struct socket *socket, const void *piece, size_t size);
int socket_write(struct socket *socket);
