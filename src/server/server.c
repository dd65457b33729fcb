/* The life of a server. */
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "host/sim_twin.h"
#include "server/can_methods.h"
#include "server/clock.h"
#include "server/observe.h"
#include "server/rpc.h"
#include "server/sampling.h"
#include "server/stream.h"

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};

/* For the signal handler. libuv's own would not be heard during a long step. */
static struct server *volatile current;

static void on_signal(int number)
{
    (void)number;
    if (current)
        server_stop(current);
}

/* Both of these are safe in a signal handler. */
void server_stop(struct server *server)
{
    server->stopping = true;
    uv_async_send(&server->wake);
}

static void catch_signals(struct server *server)
{
    current = server;
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
        struct sigaction old;
        sigaction(ending_signals[i], NULL, &old);
        if (ending_signals[i] != SIGHUP || old.sa_handler != SIG_IGN) /* as nohup leaves it */
            sigaction(ending_signals[i],
                      &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
}

/* Each pseudo-terminal takes two descriptors, and the usual soft limit is 1024. */
static void raise_file_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* Since Linux 6.12 a thread that asks for short time slices is run sooner after it wakes, for the
 * same share of the processor. On a busy machine that brings replies sooner, and wins the race that
 * link/pty.h describes. Older kernels ignore it. */
static void ask_to_wake_promptly(void)
{
    enum { SLICE_NS = 100000 };
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t runtime_ns, deadline_ns, period_ns;
    } wish = {0}; /* struct sched_attr, which glibc does not declare */
    if (syscall(SYS_sched_getattr, 0, &wish, sizeof wish, 0) == 0 && wish.policy == SCHED_OTHER) {
        wish.runtime_ns = SLICE_NS;
        syscall(SYS_sched_setattr, 0, &wish, 0);
    }
}

static void on_wake(uv_async_t *wake)
{
    uv_stop(wake->loop);
}

/* For what was queued by a callback that is not a watch's. */
static void before_sleep(uv_prepare_t *prepare)
{
    streams_flush(prepare->data);
}

static bool start_loop(struct server *server, struct error *error)
{
    int outcome = uv_loop_init(&server->loop);
    if (outcome != 0)
        return fail(error, ERROR_INPUT, "cannot start the event loop: %s", uv_strerror(outcome));
    uv_async_init(&server->loop, &server->wake, on_wake);
    uv_prepare_init(&server->loop, &server->before_sleep);
    server->before_sleep.data = server;
    uv_prepare_start(&server->before_sleep, before_sleep);
    return true;
}

static bool set_up(struct server *server, const struct server_options *options, struct error *error)
{
    struct bench_options bench_options = {
        .folder = options->memories_in_ram || options->is_scratch ? NULL : server->folder,
        .fresh = options->fresh,
        .can_reset = options->is_scratch,
        .never_sleeps = getenv("DRIVEBENCH_NO_SLEEP") != NULL,
        .seed = options->seed,
        .reporter = options->reporter,
        .twin_memory = twin_memory,
        .recorder = options->recorder,
    };
    if (!scratch_start(server, error) || !folder_claim(server, error))
        return false;
    server->bench = bench_create(server->plan, &bench_options, error);
    server->clock = server->bench ? clock_create(server, error) : NULL;
    return server->clock && ports_open(server, error);
}

struct server *server_create(const struct plan *plan, const struct server_options *options,
                             struct error *error)
{
    raise_file_limit();
    ask_to_wake_promptly();
    struct server *server = alloc_zeroed(1, sizeof *server);
    if (!start_loop(server, error)) {
        free(server);
        return NULL;
    }
    server->plan = plan;
    server->reporter = options->reporter;
    server->first_rate = options->clock;
    server->folder = bench_folder(options->folder);
    server->folder_lock = -1;
    server->file_limit.reporter = server->reporter;
    server->spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
    server->rpc = rpc_create();
    server->is_scratch = options->is_scratch;
    methods_add(server);
    server->sampling = sampling_create(server);
    server->can_adapters = can_adapters_create(server);
    server->observers = observers_create(server, options->capture);
    if (set_up(server, options, error))
        return server;
    server_destroy(server);
    return NULL;
}

bool server_publish(struct server *server, struct error *error)
{
    catch_signals(server);
    return folder_fill(server, error) && control_listen(server, error) &&
           observers_start(server->observers, error) && bench_commit(server->bench, error);
}

void server_run(struct server *server)
{
    clock_set_rate(server->clock, server->first_rate);
    uv_run(&server->loop, UV_RUN_DEFAULT);
}

void server_destroy(struct server *server)
{
    if (!server)
        return;
    current = NULL;
    folder_release(server);
    while (!LIST_EMPTY(&server->watches))
        watch_close(LIST_FIRST(&server->watches));
    ports_free(server);
    sampling_destroy(server->sampling);
    can_adapters_destroy(server->can_adapters);
    observers_close(server->observers);
    uv_close((uv_handle_t *)&server->wake, NULL);
    uv_close((uv_handle_t *)&server->before_sleep, NULL);
    uv_run(&server->loop, UV_RUN_DEFAULT);
    uv_loop_close(&server->loop);

    rpc_destroy(server->rpc);
    bench_destroy(server->bench);
    close(server->spare_fd);
    free(server->folder);
    free(server);
}

uv_loop_t *server_loop(struct server *server)
{
    return &server->loop;
}

struct rpc *server_rpc(struct server *server)
{
    return server->rpc;
}

const char *server_folder(const struct server *server)
{
    return server->folder;
}

const char *server_own_folder(const struct server *server)
{
    return server->own_folder;
}
