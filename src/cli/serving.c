#include "cli/serving.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/parse.h"
#include "bench/recording/recorder.h"
#include "cli/console.h"
#include "server/http/http.h"
#include "server/panel/panel.h"
#include "server/run/run.h"

/* A model has no dot or slash in its name, and wins over a file that is called the same. */
static bool names_a_file(const char *word)
{
    struct stat found;
    struct rig_model model;
    struct error ignored;
    if (strcmp(word, "-") == 0 || (stat(word, &found) == 0 && !rig_find(word, &model, &ignored)))
        return true;
    return !strchr(word, '=') && strpbrk(word, "./");
}

/* A descriptor, as from a shell's <(...), lies in no folder. The files that its text names are
 * found from the working folder. */
static bool plan_from_descriptor(struct plan *plan, const char *path, struct error *error)
{
    struct buffer text = {0};
    bool ok =
        file_read_text(path, &text, error) && plan_from_text(plan, NULL, buffer_text(&text), error);
    buffer_free(&text);
    return ok;
}

bool serving_make_plan(const char *const *words, size_t count, struct plan *plan,
                       struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!names_a_file(words[i]))
            continue;
        if (count > 1)
            return fail(error, ERROR_INPUT, "give one bench file or a list of models, not both");
        return (after_prefix(words[i], "/dev/fd/") ? plan_from_descriptor
                                                   : plan_from_file)(plan, words[i], error);
    }
    return plan_from_models(plan, words, count, error);
}

char *serving_make_scratch_folder(struct error *error)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *folder = alloc_format("%s/drivebench-XXXXXX", parent);
    if (mkdtemp(folder))
        return folder;
    error_set(error, ERROR_INPUT, "cannot make a folder in %s: %s", parent, strerror(errno));
    free(folder);
    return NULL;
}

bool serving_read_options(const struct arguments *arguments, struct server_options *options,
                          struct error *error)
{
    *options = (struct server_options){
        .folder = arguments->context.folder,
        .fresh = option_given(arguments, "fresh"),
        .clock = REAL_TIME,
        .reporter = arguments->context.reporter,
        .capture = arguments->context.capture,
    };
    const char *record = option_text(arguments, "record");
    if (record)
        options->recorder = recorder_create(record, &options->reporter);
    const char *seed = option_text(arguments, "seed");
    int64_t number = 0;
    if (seed && !parse_integer(seed, 0, INT64_MAX, &number, error))
        return fail_at(error, "--seed");
    options->seed = (uint64_t)number;
    return true;
}

bool serving_run_then(struct server *server, const char *http_place, serving_ready_fn *ready,
                      const void *context, struct error *error)
{
    struct reporter reporter = console_reporter();
    struct http *http = http_place ? http_open(server_loop(server), server_rpc(server), http_place,
                                               &reporter, error)
                                   : NULL;
    if (http_place && !http)
        return false;

    /* Its methods are on the control socket with or without a page. */
    struct panel *panel = panel_for_bench(server, http != NULL);
    runs_add(server);
    bool ok = server_publish(server, error);
    if (ok) {
        ready(server, http ? http_url(http) : NULL, context);
        server_run(server);
    }
    http_close(http);
    panel_destroy(panel);
    return ok;
}

static void announce(struct server *server, const char *panel_url, const void *advice)
{
    struct buffer text = {0};
    server_port_table(server, &text);
    if (panel_url)
        buffer_format(&text, "panel: %s\n", panel_url);
    printf("%s%sready\n", buffer_text(&text), (const char *)advice);
    fflush(stdout);
    buffer_free(&text);
}

bool serving_run(struct server *server, const char *http, const char *advice, struct error *error)
{
    return serving_run_then(server, http, announce, advice, error);
}
