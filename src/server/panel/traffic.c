/* The frames on each bus. */
#include <string.h>
#include <strings.h>

#include "base/nearest.h"
#include "server/panel/frame_log.h"
#include "server/panel/job.h"
#include "server/panel/tap.h"

/* An adapter holds what comes between two of these. */
enum { LISTEN_US = 10000 };

static void see(void *log, const struct traffic *traffic)
{
    frame_log_add(log, traffic);
}

void route_watch(struct route *route)
{
    if (route->monitor.see)
        return;
    route->monitor = (struct bus_monitor){see, route->log};
    bus_watch(route->bus, &route->monitor);
}

static json_t *listen_in(struct job *job, struct error *error)
{
    return job_outcome(tap_listen(job->drive->link, LISTEN_US, error));
}

static void note_listened(struct job *job)
{
    station_route(job->station)->is_listening = false;
}

/* A real port is read only while a job is at it. */
static void listen_on_port(struct panel *panel, struct route *route)
{
    static const struct job_type type = {JOB_LOOK, .run = listen_in, .done = note_listened};
    for (size_t i = 0; i < panel->station_count && !route->is_listening; i++) {
        if (station_route(&panel->stations[i]) == route) {
            route->is_listening = true;
            job_look(&panel->stations[i], &type, NULL);
            return;
        }
    }
}

/* A drive with two ports and no bus has two of its own name. */
static struct route *find_route(struct panel *panel, const char *name, const char *kind,
                                struct error *error)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < panel->route_count; i++) {
        struct route *route = &panel->routes[i];
        if (kind && strcmp(kind, port_kind_name(route->kind)) != 0)
            continue;
        if (strcasecmp(name, route->name) == 0)
            return route;
        nearest_offer(&nearest, route->name);
    }
    nearest_explain(&nearest, "bus", error);
    return NULL;
}

static json_t *read_traffic(const struct rpc_call *call, struct error *error)
{
    struct panel *panel = call->context;
    const char *name;
    const char *kind = NULL;
    json_int_t from = 0;
    if (!rpc_unpack(call, "{bus, kind?, from?}", error, "{ss s?s s?I}", "bus", &name, "kind", &kind,
                    "from", &from))
        return NULL;
    struct route *route = find_route(panel, name, kind, error);
    if (!route)
        return NULL;
    if (route->bus)
        route_watch(route);
    else
        listen_on_port(panel, route);
    return frame_log_read(route->log, from > 0 ? (uint64_t)from : 0);
}

const struct rpc_method traffic_methods[] = {{"traffic.read", read_traffic}, {0}};
