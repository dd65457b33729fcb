#include "server/http/guard.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <uv.h>

#include "base/parse.h"

bool guard_init(struct guard *guard, bool on_loopback, unsigned port, struct error *error)
{
    *guard = (struct guard){0};
    if (on_loopback)
        return true;
    uint8_t bytes[GUARD_TOKEN_BYTES];
    int status = uv_random(NULL, NULL, bytes, sizeof bytes, 0, NULL);
    if (status != 0)
        return fail(error, ERROR_LINK, "cannot make a token: %s", uv_strerror(status));
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(&guard->token[2 * i], sizeof "00", "%02x", bytes[i]);
    snprintf(guard->cookie_name, sizeof guard->cookie_name, "drivebench_%u", port);
    return true;
}

/* Any port will do, since a tunnel may have changed it. */
static bool names_loopback(const char *host)
{
    char name[64];
    size_t length = host[0] == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":");
    snprintf(name, sizeof name, "%.*s", (int)length, host);
    struct in_addr address;
    if (inet_pton(AF_INET, name, &address) == 1)
        return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return strcasecmp(name, "localhost") == 0 || strcmp(name, "[::1]") == 0;
}

/* A proxy in front may have added TLS. */
static bool is_own_origin(const char *origin, const char *host)
{
    const char *plain = after_prefix(origin, "http://");
    const char *rest = plain ? plain : after_prefix(origin, "https://");
    return rest && strcasecmp(rest, host) == 0;
}

/* Takes the same time however much of a guess is right. */
static bool is_token(const struct guard *guard, const char *text, size_t length)
{
    if (length != sizeof guard->token - 1)
        return false;
    unsigned difference = 0;
    for (size_t i = 0; i < length; i++)
        difference |= (unsigned char)(text[i] ^ guard->token[i]);
    return difference == 0;
}

static bool has_cookie(const struct guard *guard, const char *cookies)
{
    for (const char *at = cookies; at && *at; at += strcspn(at, ";")) {
        at += strspn(at, "; ");
        const char *rest = after_prefix(at, guard->cookie_name);
        if (rest && *rest == '=' && is_token(guard, rest + 1, strcspn(rest + 1, ";")))
            return true;
    }
    return false;
}

const char *guard_objection(const struct guard *guard, const struct credentials *credentials)
{
    const char *host = credentials->host;
    const char *token = credentials->token;
    bool needs_token = guard->token[0] != '\0';
    if (!host || (!needs_token && !names_loopback(host)))
        return "This panel answers only as localhost or 127.0.0.1.";
    if (credentials->origin && !is_own_origin(credentials->origin, host))
        return "Other web pages may not use this panel.";
    if (needs_token && !(token && is_token(guard, token, strlen(token))) &&
        !has_cookie(guard, credentials->cookies))
        return "This panel needs its token. Open the whole address that drivebench printed.";
    return NULL;
}
