/* control.sock: JSON-RPC, one message a line, until `attach` makes the connection a port. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "link/socket.h"
#include "server/describe.h"
#include "server/sessions.h"

enum { NOT_ATTACHED = -1 };

struct control_session {
    struct session session;
    struct rpc_peer peer;
    bool skipping; /* the rest of a line that is too long */
    int bus;       /* that it is to become a port of, once the reply has gone */
};

static struct control_session *session_of(struct rpc_peer *peer)
{
    return (struct control_session *)((char *)peer - offsetof(struct control_session, peer));
}

static void send_line(struct rpc_peer *peer, const char *text, size_t size)
{
    struct buffer line = {0};
    buffer_append(&line, text, size);
    buffer_append(&line, "\n", 1);
    stream_write(session_of(peer)->session.stream, line.data, line.size);
    buffer_free(&line);
}

/* A client that has only shut its sending side is still waiting. */
static bool has_left(struct rpc_peer *peer)
{
    return poll(&(struct pollfd){session_of(peer)->session.stream->watch.fd}, 1, 0) > 0;
}

static size_t take(struct session *session, const uint8_t *bytes, size_t size)
{
    struct control_session *self = (struct control_session *)session;
    struct stream *stream = session->stream;
    const uint8_t *end = memchr(bytes, '\n', size);
    if (!end && !self->skipping && size <= RPC_MESSAGE_MAX)
        return 0;
    if (!end) {
        if (!self->skipping)
            rpc_refuse_oversize(&self->peer);
        self->skipping = true;
        return size;
    }

    size_t length = (size_t)(end - bytes);
    bool is_blank = length == 0 || (length == 1 && bytes[0] == '\r');
    if (!self->skipping && !is_blank)
        rpc_handle(stream->watch.server->rpc, &self->peer, (const char *)bytes, length);
    self->skipping = false;
    if (self->bus != NOT_ATTACHED) {
        stream->watch.is_port = true;
        plain_session_start(stream, (size_t)self->bus);
    }
    return length + 1;
}

static void end(struct session *session)
{
    rpc_forget(session->stream->watch.server->rpc, &((struct control_session *)session)->peer);
    free(session);
}

static void start(struct stream *stream, void *context)
{
    (void)context;
    static const struct session_ops ops = {
        .take = take,
        .end = end,
        .backlog_max = RPC_MESSAGE_MAX,
        .waits_for_reader = true,
    };
    struct control_session *self = session_create(sizeof *self, &ops, stream);
    self->peer = (struct rpc_peer){send_line, has_left};
    self->bus = NOT_ATTACHED;
}

static bool choose_port(const struct drive_plan *drive, const char *type, enum port_kind *kind,
                        struct error *error)
{
    for (*kind = 0; *kind < PORT_KINDS; ++*kind)
        if (drive->bus[*kind] >= 0 && (!type || strcmp(type, port_kind_name(*kind)) == 0))
            return true;
    return fail(error, ERROR_INPUT, "%s is on no bus of type '%.40s'", drive->name,
                type ? type : "");
}

static json_t *attach(const struct rpc_call *call, struct error *error)
{
    struct server *server = call->context;
    if (call->peer->send != send_line) {
        error_set(error, ERROR_REFUSED, "only a connection to " CONTROL_SOCKET " can be attached");
        return NULL;
    }
    const char *name;
    const char *type = NULL;
    size_t index;
    enum port_kind kind;
    if (!rpc_unpack(call, "{\"drive\": NAME}", error, "{ss s?s !}", "drive", &name, "type",
                    &type) ||
        !bench_find_drive(server->bench, name, &index, error) ||
        !choose_port(&server->plan->drives[index], type, &kind, error))
        return NULL;

    watches_take_in(server);
    session_of(call->peer)->bus = server->plan->drives[index].bus[kind];
    json_t *result = describe_drive(server, index);
    json_object_set_new(result, "type", json_string(port_kind_name(kind)));
    return result;
}

bool control_listen(struct server *server, struct error *error)
{
    static const struct rpc_method methods[] = {{"attach", attach}, {0}};
    int fd = control_socket_listen(server->folder);
    if (fd < 0)
        return fail(error, ERROR_INPUT, "cannot make %s/" CONTROL_SOCKET ": %s", server->folder,
                    strerror(errno));
    rpc_add(server->rpc, &(struct rpc_table){methods, server});
    listener_create(server, fd, false, start, NULL);
    return true;
}
