#include <signal.h>
#include <stdio.h>

#include "cli/command.h"
#include "server/http/http.h"
#include "server/panel/panel.h"

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};

static void end_loop(uv_signal_t *watcher, int number)
{
    (void)number;
    uv_stop(watcher->loop);
}

static bool serve(uv_loop_t *loop, const struct arguments *arguments, struct error *error)
{
    const char *place = option_text(arguments, "http");
    struct rpc *rpc = rpc_create();
    struct panel *panel =
        panel_for_drives(loop, rpc, arguments->words, arguments->count, &arguments->context, error);
    struct http *http =
        panel ? http_open(loop, rpc, place ? place : "", &arguments->context.reporter, error)
              : NULL;
    bool ok = http != NULL;
    if (ok) {
        printf("panel: %s\nready\n", http_url(http));
        fflush(stdout);
        uv_run(loop, UV_RUN_DEFAULT);
    }
    http_close(http);
    panel_destroy(panel);
    rpc_destroy(rpc);
    return ok;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    /* The signals stay caught until every motor has been stopped. */
    uv_loop_t loop;
    uv_signal_t watchers[COUNT_OF(ending_signals)];
    uv_loop_init(&loop);
    for (size_t i = 0; i < COUNT_OF(watchers); i++) {
        uv_signal_init(&loop, &watchers[i]);
        uv_signal_start(&watchers[i], end_loop, ending_signals[i]);
    }
    bool ok = serve(&loop, arguments, error);
    for (size_t i = 0; i < COUNT_OF(watchers); i++)
        uv_close((uv_handle_t *)&watchers[i], NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return ok;
}

const struct command panel_command = {
    .name = "panel",
    .usage = "[NAME=]DRIVE... [--http [HOST:]PORT]",
    .summary = "Show drives in a web browser: status, parameters, scope, programs",
    .details =
        "It prints the address to open. Drives on one port share it. When it ends, it stops\n"
        "each motion that it started. For a bench, `serve --http PORT` shows more.",
    .example = "drivebench panel left=lvd@/dev/ttyUSB0,address=1 right=lvd@/dev/ttyUSB0,address=2",
    .options =
        (const struct command_option[]){
            {"http", "[HOST:]PORT", "where to listen; beyond loopback, the address has a token"},
            {0},
        },
    .min_words = 1,
    .max_words = ANY_NUMBER,
    .stops_gently = true,
    .run = run,
};
