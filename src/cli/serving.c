#include "cli/serving.h"

#include <stdio.h>

#include "server/http/http.h"
#include "server/panel/panel.h"

static void announce(struct server *server, const struct http *http, const char *advice)
{
    struct buffer text = {0};
    server_port_table(server, &text);
    if (http)
        buffer_format(&text, "panel: %s\n", http_url(http));
    printf("%s%sready\n", buffer_text(&text), advice);
    fflush(stdout);
    buffer_free(&text);
}

bool serving_run(struct server *server, const char *http_place, const char *advice,
                 struct error *error)
{
    struct http *http =
        http_place ? http_open(server_loop(server), server_rpc(server), http_place, error) : NULL;
    if (http_place && !http)
        return false;

    /* Its methods are on the control socket with or without a page. */
    struct panel *panel = panel_for_bench(server, http != NULL);
    bool ok = server_publish(server, error);
    if (ok) {
        announce(server, http, advice);
        server_run(server);
    }
    http_close(http);
    panel_destroy(panel);
    return ok;
}
