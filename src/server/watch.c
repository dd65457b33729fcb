#include "server/watch.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "server/stream.h"

/* Enough to empty any socket's buffer, and few enough that a flood cannot hold a command up. */
enum { ROUNDS_MAX = 512 };

static void on_poll(uv_poll_t *poll, int status, int events)
{
    struct watch *watch = (struct watch *)poll;
    if (status < 0) {
        watch->events = 0; /* libuv has stopped it */
        events = UV_READABLE | UV_DISCONNECT;
    }
    watch->ops->ready(watch, events);
    streams_flush(watch->server);
}

void *watch_create(size_t size, const struct watch_ops *ops, struct server *server, int fd)
{
    struct watch *watch = alloc_zeroed(1, size);
    *watch = (struct watch){.ops = ops, .server = server, .fd = fd};
    if (uv_poll_init(&server->loop, &watch->poll, fd) != 0)
        abort(); /* of the descriptors used here, epoll refuses one only for want of memory */
    LIST_INSERT_HEAD(&server->watches, watch, link);
    server->watch_count++;
    watch_wait_for(watch, UV_READABLE);
    return watch;
}

void watch_wait_for(struct watch *watch, int events)
{
    if (events != watch->events && watch->fd >= 0)
        uv_poll_start(&watch->poll, events, on_poll);
    watch->events = events;
}

static void free_block(uv_handle_t *handle)
{
    free(handle);
}

void watch_close(struct watch *watch)
{
    if (watch->fd < 0)
        return;
    LIST_REMOVE(watch, link);
    watch->server->watch_count--;
    uv_close((uv_handle_t *)&watch->poll, free_block);
    close(watch->fd);
    watch->fd = -1;
    if (watch->ops->release)
        watch->ops->release(watch);
}

static int events_of(short found)
{
    if (found & (POLLERR | POLLNVAL))
        return UV_READABLE | UV_DISCONNECT;
    return (found & (POLLIN | POLLHUP) ? UV_READABLE : 0) | (found & POLLOUT ? UV_WRITABLE : 0);
}

/* This is poll and not the loop's epoll, because only poll waits for bytes that the kernel is still
 * handing from one side of a pseudo-terminal to the other. */
static bool serve_ports_once(struct server *server)
{
    struct watch **watches = alloc_resize(NULL, server->watch_count, sizeof(struct watch *));
    struct pollfd *polls = alloc_resize(NULL, server->watch_count, sizeof *polls);
    size_t count = 0;
    for (struct watch *watch = LIST_FIRST(&server->watches); watch;
         watch = LIST_NEXT(watch, link)) {
        if (!watch->is_port || watch->events == 0)
            continue;
        short wanted = (watch->events & UV_READABLE ? POLLIN : 0) |
                       (watch->events & UV_WRITABLE ? POLLOUT : 0);
        watches[count] = watch;
        polls[count++] = (struct pollfd){watch->fd, wanted};
    }
    bool any = count > 0 && poll(polls, count, 0) != 0;
    for (size_t i = 0; any && i < count; i++)
        if (polls[i].revents != 0 && watches[i]->fd >= 0)
            watches[i]->ops->ready(watches[i], events_of(polls[i].revents));
    free(watches);
    free(polls);
    streams_flush(server);
    return any;
}

void watches_take_in(struct server *server)
{
    for (int round = 0; round < ROUNDS_MAX && serve_ports_once(server); round++)
        continue;
}

void watches_settle(struct server *server)
{
    streams_flush(server);
    for (struct watch *watch = LIST_FIRST(&server->watches); watch; watch = LIST_NEXT(watch, link))
        if (watch->is_port && watch->ops->settle)
            watch->ops->settle(watch);
}
