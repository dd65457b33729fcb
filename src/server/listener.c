/* Turns connections into streams. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "link/socket.h"
#include "server/file_limit.h"
#include "server/stream.h"

struct listener {
    struct watch watch;
    bool is_tcp;
    void (*start)(struct stream *stream, void *context);
    void *context;
};

/* A port has no way to give the reason, but the control socket has. */
static void turn_away(const struct listener *listener, int fd)
{
    static const char refusal[] =
        "{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"code\":-32003,\"message\":"
        "\"the bench takes no more clients: its limit on open files is reached\"}}\n";
    if (!listener->is_tcp)
        send(fd, refusal, sizeof refusal - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
    close(fd);
}

/* A connection that is never accepted would wake the loop for ever. */
static void turn_away_with_spare(const struct listener *listener)
{
    struct server *server = listener->watch.server;
    file_limit_warn(&server->file_limit);
    close(server->spare_fd);
    int fd = accept(listener->watch.fd, NULL, NULL);
    if (fd >= 0)
        turn_away(listener, fd);
    server->spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
}

static void ready(struct watch *watch, int events)
{
    (void)events;
    const struct listener *listener = (struct listener *)watch;
    int fd = accept4(watch->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        if (errno == EMFILE || errno == ENFILE)
            turn_away_with_spare(listener);
        return;
    }
    if (!file_limit_admits(&watch->server->file_limit, fd,
                           listener->is_tcp ? KEPT_FROM_NETWORK : KEPT_FROM_CONTROL)) {
        turn_away(listener, fd);
        return;
    }
    struct stream *stream = stream_create(sizeof *stream, NULL, watch->server, fd);
    stream->is_tcp = stream->watch.is_port = listener->is_tcp;
    if (listener->is_tcp) {
        stream->watch.tcp_client_of = listener->context;
        tcp_send_at_once(fd);
    }
    listener->start(stream, listener->context);
}

void listener_create(struct server *server, int fd, bool is_tcp,
                     void (*start)(struct stream *stream, void *context), void *context)
{
    static const struct watch_ops ops = {ready};
    struct listener *listener = watch_create(sizeof *listener, &ops, server, fd);
    listener->is_tcp = listener->watch.is_port = is_tcp;
    listener->start = start;
    listener->context = context;
}
