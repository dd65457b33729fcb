/* The listening socket, and libwebsockets on the libuv loop.
 *
 * The socket is opened here and its connections are handed over, since libwebsockets would not say
 * why a port cannot be had, and keeps waiting for an address that does not exist. */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "bench/file/plan.h"
#include "link/socket.h"
#include "server/http/parts.h"

enum { CONNECTIONS_MAX = 256 };

/* What libwebsockets keeps for a connection, zeroed, and afresh when that becomes a WebSocket. */
struct session {
    struct download download;
    struct socket *socket;
};

static int serve(struct lws *connection, enum lws_callback_reasons reason, void *user, void *data,
                 size_t size)
{
    struct session *session = user;
    switch (reason) {
    case LWS_CALLBACK_HTTP:
        return request_answer(connection, data, &session->download);
    case LWS_CALLBACK_HTTP_WRITEABLE:
        return session ? request_go_on(connection, &session->download) : 0;
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
        return strcasecmp(data, "websocket") == 0 && request_may_upgrade(connection) ? 0 : -1;
    case LWS_CALLBACK_ESTABLISHED:
        session->socket = socket_open(connection);
        return 0;
    case LWS_CALLBACK_RECEIVE:
        return socket_receive(session->socket, data, size);
    case LWS_CALLBACK_SERVER_WRITEABLE:
        return socket_write(session->socket);
    case LWS_CALLBACK_CLOSED:
        socket_close(session->socket);
        return 0;
    default:
        return 0;
    }
}

static bool start_library(struct http *http, struct error *error)
{
    static const struct lws_protocols protocols[] = {{"rpc", serve, sizeof(struct session)}, {0}};

    /* A peer that has vanished without a word is noticed within this many seconds. */
    static const lws_retry_bo_t liveness = {.secs_since_valid_ping = 5,
                                            .secs_since_valid_hangup = 15};
    struct lws_context_creation_info info = {
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .protocols = protocols,
        .options = LWS_SERVER_OPTION_LIBUV | LWS_SERVER_OPTION_EXPLICIT_VHOSTS |
                   LWS_SERVER_OPTION_UV_NO_SIGSEGV_SIGFPE_SPIN,
        .foreign_loops = (void *[]){http->loop},
        .pcontext = &http->context,
        .user = http,
        .fd_limit_per_thread = CONNECTIONS_MAX,
        .gid = -1,
        .uid = -1,
        .max_http_header_data = 16384, /* localhost gathers the cookies of every local server */
        .retry_and_idle_policy = &liveness,
    };
    lws_set_log_level(0, NULL);
    http->context = lws_create_context(&info);
    http->vhost = http->context ? lws_create_vhost(http->context, &info) : NULL;
    return http->vhost || fail(error, ERROR_LINK,
                               "cannot start libwebsockets on libuv; on Debian, that needs the "
                               "package libwebsockets-evlib-uv");
}

static void take_connections(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct http *http = poll->data;
    for (int fd; (fd = accept4(http->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;) {
        if (!file_limit_admits(&http->file_limit, fd, KEPT_FROM_NETWORK)) {
            close(fd);
            continue;
        }
        tcp_send_at_once(fd);
        bool was_full = http->is_full;
        http->is_full = !lws_adopt_socket_vhost(http->vhost, fd);
        if (http->is_full && !was_full)
            report_warning(&http->file_limit.reporter,
                           "a client was turned away: the panel takes about %d connections",
                           CONNECTIONS_MAX);
    }
}

/* The descriptor, or -1. */
static int listen_on(const char *text, struct error *error)
{
    struct listen_address place = {.host = "127.0.0.1", .port = HTTP_USUAL_PORT};
    int fd = -1;
    if (*text == '\0' || listen_address_parse(text, &place, error))
        fd = tcp_listen(place.host, &place.port, error);
    if (fd < 0 && *text == '\0')
        fd = tcp_listen(place.host, &(uint16_t){0}, error);
    if (fd < 0)
        error_prefix(error, "--http");
    return fd;
}

/* The address that the socket really has decides whether a token is needed. */
static bool set_guard(struct http *http, struct error *error)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];
    if (getsockname(http->listener, (struct sockaddr *)&address, &size) != 0 ||
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return fail(error, ERROR_LINK, "cannot tell the panel's address: %s", strerror(errno));
    bool on_loopback = strncmp(host, "127.", strlen("127.")) == 0 || strcmp(host, "::1") == 0;
    if (!guard_init(&http->guard, on_loopback, (unsigned)strtoul(port, NULL, 10), error))
        return false;

    if (strcmp(host, "0.0.0.0") == 0 || strcmp(host, "::") == 0)
        gethostname(host, sizeof host);
    bool is_ipv6 = strchr(host, ':');
    http->url = alloc_format("http://%s%s%s:%s/%s%s", is_ipv6 ? "[" : "", host, is_ipv6 ? "]" : "",
                             port, on_loopback ? "" : "?token=", http->guard.token);
    return true;
}

struct http *http_open(uv_loop_t *loop, struct rpc *rpc, const char *place,
                       const struct reporter *reporter, struct error *error)
{
    int listener = listen_on(place, error);
    if (listener < 0)
        return NULL;

    struct http *http = alloc_zeroed(1, sizeof *http);
    *http =
        (struct http){.loop = loop, .rpc = rpc, .listener = listener, .file_limit = {*reporter}};
    uv_poll_init(loop, &http->poll, listener);
    http->poll.data = http;
    if (!set_guard(http, error) || !start_library(http, error)) {
        http_close(http);
        return NULL;
    }
    uv_poll_start(&http->poll, UV_READABLE, take_connections);
    return http;
}

const char *http_url(const struct http *http)
{
    return http->url;
}

void http_close(struct http *http)
{
    if (!http)
        return;
    uv_close((uv_handle_t *)&http->poll, NULL);
    close(http->listener);

    /* On a loop that is not its own, the first call closes the handles and the second frees. */
    if (http->context)
        lws_context_destroy(http->context);
    uv_run(http->loop, UV_RUN_NOWAIT);
    uv_run(http->loop, UV_RUN_NOWAIT);
    if (http->context)
        lws_context_destroy(http->context);
    free(http->url);
    free(http);
}
