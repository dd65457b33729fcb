/* Plain HTTP: checks each request, and sends the panel's files. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "protocol/param.h"
#include "server/http/assets.h"
#include "server/http/parts.h"

enum { PIECE_SIZE = 16384, ARGUMENT_MAX = 128 };

/* The page may load only its own files, and no other page may frame it. */
static const char policy[] =
    "Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Referrer-Policy: no-referrer\r\n"
    "Cache-Control: no-store\r\n";

/* NULL if the request has none. The caller frees it. */
static char *header_of(struct lws *connection, enum lws_token_indexes name)
{
    int length = lws_hdr_total_length(connection, name);
    if (length <= 0)
        return NULL;
    char *text = alloc_zeroed((size_t)length + 1, 1);
    lws_hdr_copy(connection, text, length + 1, name);
    return text;
}

static const char *objection_to(struct lws *connection)
{
    char argument[ARGUMENT_MAX];
    char *host = header_of(connection, WSI_TOKEN_HOST);
    char *origin = header_of(connection, WSI_TOKEN_ORIGIN);
    char *cookies = header_of(connection, WSI_TOKEN_HTTP_COOKIE);
    const char *token = lws_get_urlarg_by_name(connection, "token=", argument, sizeof argument);
    const char *objection = guard_objection(&http_of(connection)->guard,
                                            &(struct credentials){host, origin, cookies, token});
    free(host);
    free(origin);
    free(cookies);
    return objection;
}

/* libwebsockets wants room before whatever it writes. */
static bool send_piece(struct lws *connection, const void *data, size_t size,
                       enum lws_write_protocol kind)
{
    unsigned char piece[LWS_PRE + PIECE_SIZE];
    memcpy(&piece[LWS_PRE], data, size);
    return lws_write(connection, &piece[LWS_PRE], size, kind) >= 0;
}

static bool send_head(struct lws *connection, const char *status, const char *type, size_t size,
                      const char *more)
{
    char *head = alloc_format("HTTP/1.1 %s\r\nContent-Type: %s; charset=utf-8\r\n"
                              "Content-Length: %zu\r\n%s%s\r\n",
                              status, type, size, policy, more);
    bool sent = send_piece(connection, head, strlen(head), LWS_WRITE_HTTP_HEADERS);
    free(head);
    return sent;
}

/* Returns what makes libwebsockets hang up. */
static int refuse(struct lws *connection, const char *status, const char *reason)
{
    if (send_head(connection, status, "text/plain", strlen(reason), "Connection: close\r\n"))
        send_piece(connection, reason, strlen(reason), LWS_WRITE_HTTP_FINAL);
    return -1;
}

static const char *type_of(const char *path)
{
    static const char *const types[][2] = {
        {".html", "text/html"},
        {".css", "text/css"},
        {".js", "text/javascript"},
        {".svg", "image/svg+xml"},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(strrchr(path, '.'), types[i][0]) == 0)
            return types[i][1];
    return "text/plain";
}

int request_answer(struct lws *connection, const char *path, struct download *download)
{
    const char *objection = objection_to(connection);
    if (objection)
        return refuse(connection, "403 Forbidden", objection);
    if (lws_hdr_total_length(connection, WSI_TOKEN_GET_URI) <= 0)
        return refuse(connection, "501 Not Implemented", "The panel takes only GET.");

    const struct asset *asset = assets;
    while (asset->path && strcmp(asset->path, strcmp(path, "/") == 0 ? "/index.html" : path) != 0)
        asset++;
    if (!asset->path)
        return refuse(connection, "404 Not Found", "The panel has no such file.");

    /* The token comes once, in the address, and the page's other requests bring it as a cookie. */
    const struct guard *guard = &http_of(connection)->guard;
    char cookie[ARGUMENT_MAX] = "";
    if (guard->token[0] != '\0')
        snprintf(cookie, sizeof cookie, "Set-Cookie: %s=%s; HttpOnly; SameSite=Strict\r\n",
                 guard->cookie_name, guard->token);
    if (!send_head(connection, "200 OK", type_of(asset->path), asset->size, cookie))
        return -1;
    *download = (struct download){asset->bytes, asset->size};
    lws_callback_on_writable(connection);
    return 0;
}

int request_go_on(struct lws *connection, struct download *download)
{
    if (!download->rest)
        return 0;
    bool is_last = download->size <= PIECE_SIZE;
    size_t size = is_last ? download->size : PIECE_SIZE;
    if (!send_piece(connection, download->rest, size,
                    is_last ? LWS_WRITE_HTTP_FINAL : LWS_WRITE_HTTP))
        return -1;
    *download = (struct download){is_last ? NULL : download->rest + size, download->size - size};
    if (is_last)
        return lws_http_transaction_completed(connection) ? -1 : 0;
    lws_callback_on_writable(connection);
    return 0;
}

bool request_may_upgrade(struct lws *connection)
{
    const char *objection = objection_to(connection);
    char *path = header_of(connection, WSI_TOKEN_GET_URI);
    bool is_rpc = path && strcmp(path, "/rpc") == 0;
    free(path);
    if (objection)
        refuse(connection, "403 Forbidden", objection);
    else if (!is_rpc)
        refuse(connection, "404 Not Found", "The WebSocket is at /rpc.");
    return !objection && is_rpc;
}
