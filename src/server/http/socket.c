/* A WebSocket as a JSON-RPC peer: one message in each direction is one of the protocol's. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/buffer.h"
#include "server/http/parts.h"

/* With this much unsent, a peer's requests are left unread, so its replies cannot pile up. */
enum { BACKLOG_MAX = 1 << 20 };

struct message {
    struct message *next;
    size_t size;
    unsigned char bytes[]; /* LWS_PRE of room, then the text */
};

struct socket {
    struct rpc_peer peer;
    struct lws *connection;
    struct buffer incoming;
    struct message *first, **end;
    size_t backlog;
};

static void queue_message(struct rpc_peer *peer, const char *text, size_t size)
{
    struct socket *socket = (struct socket *)peer;
    struct message *message = alloc_resize(NULL, 1, sizeof *message + LWS_PRE + size);
    *message = (struct message){.size = size};
    memcpy(&message->bytes[LWS_PRE], text, size);
    *socket->end = message;
    socket->end = &message->next;
    socket->backlog += size;
    lws_callback_on_writable(socket->connection);
}

static void drop_first(struct socket *socket)
{
    struct message *message = socket->first;
    socket->first = message->next;
    socket->end = socket->first ? socket->end : &socket->first;
    socket->backlog -= message->size;
    free(message);
}

struct socket *socket_open(struct lws *connection)
{
    struct socket *socket = alloc_zeroed(1, sizeof *socket);
    *socket = (struct socket){{queue_message}, connection, .end = &socket->first};
    return socket;
}

void socket_close(struct socket *socket)
{
    if (!socket)
        return;
    rpc_forget(http_of(socket->connection)->rpc, &socket->peer);
    while (socket->first)
        drop_first(socket);
    buffer_free(&socket->incoming);
    free(socket);
}

int socket_receive(struct socket *socket, const void *piece, size_t size)
{
    /* Of a message that is too long, enough is kept for rpc_handle to say so. */
    struct buffer *incoming = &socket->incoming;
    if (incoming->size <= RPC_MESSAGE_MAX && size > 0)
        buffer_append(incoming, piece, size);
    if (!lws_is_final_fragment(socket->connection))
        return 0;

    rpc_handle(http_of(socket->connection)->rpc, &socket->peer, buffer_text(incoming),
               incoming->size);
    buffer_free(incoming);
    if (socket->backlog > BACKLOG_MAX)
        lws_rx_flow_control(socket->connection, false);
    return 0;
}

int socket_write(struct socket *socket)
{
    struct message *message = socket->first;
    if (!message)
        return 0;
    if (lws_write(socket->connection, &message->bytes[LWS_PRE], message->size, LWS_WRITE_TEXT) < 0)
        return -1;
    drop_first(socket);
    if (socket->first)
        lws_callback_on_writable(socket->connection);
    else
        lws_rx_flow_control(socket->connection, true);
    return 0;
}
