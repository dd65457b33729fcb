/* What there is to show: drives, buses and signals. */
#include <string.h>

#include "host/hints.h"
#include "host/script.h"
#include "server/panel/parts.h"

static json_t *abilities(const struct station *station)
{
    static const struct motion_ops motionless;
    const struct client *client = station->client;
    const struct hints *hints = hints_of(client);
    const struct motion_ops *motion = client->motion ? client->motion : &motionless;
    const struct {
        const char *name;
        bool is_there;
    } all[] = {
        {"jog", motion->jog},
        {"jog_duty", motion->jog_percent},
        {"move", motion->move},
        {"home", motion->home},
        {"stop", motion->stop},
        {"clear", motion->clear},
        {"backup", client->storage},
        {"tune", client->tune},
        {"program", client->program},
        {"ladder", client->ladder},
        {"script", client->script},
        {"needs", hints->needs},
        {"commission", client->commissioning},
        {"sweep", client->sweep},
    };

    /* An accessory of a family of drives shares their client, and none of its abilities. */
    bool is_accessory = station->has_no_motor && client->motion;
    json_t *list = json_array();
    for (size_t i = 0; !is_accessory && i < COUNT_OF(all); i++)
        if (all[i].is_there)
            json_array_append_new(list, json_string(all[i].name));
    if (client->terminals)
        json_array_append_new(list, json_string("terminals"));
    if (client->lookup && !station->unit)
        json_array_append_new(list, json_string("addresses"));
    return list;
}

static json_t *port_in_words(const struct station *station)
{
    const struct route *route = station_route(station);
    struct buffer text = {0};
    if (strcmp(route->name, station->name) != 0)
        buffer_format(&text, "%s, ", route->name);
    buffer_format(&text, route->kind == PORT_CAN ? "CAN" : "serial");
    const struct family *family = station->client->family;
    if (family->models[station->model == ANY_MODEL ? 0 : station->model].has_address)
        buffer_format(&text, ", address %u", station_options(station).port.address);
    json_t *json = rpc_text(text.data);
    buffer_free(&text);
    return json;
}

static json_t *describe_loop(const struct loop_hints *loop)
{
    if (!loop->selector)
        return json_null();
    return json_pack("{ss so so}", "selector", loop->selector, "setpoints",
                     rpc_names(loop->setpoints), "inputs", rpc_names(loop->inputs));
}

static json_t *describe_station(const struct station *station)
{
    const struct family *family = station->client->family;
    const struct hints *hints = hints_of(station->client);
    const struct script_ops *script = station->client->script;
    const struct tune_ops *tune = station->client->tune;
    const char *title =
        station->model == ANY_MODEL ? family->title : family->models[station->model].title;
    bool has_motor = station->unit ? !station->has_no_motor : station->client->motion != NULL;
    return json_pack("{so ss? ss so sb sb s[o] so so so so so}", "name", rpc_text(station->name),
                     "script_language", script ? script->language : NULL, "title", title, "port",
                     port_in_words(station), "virtual", station->unit != NULL, "has_motor",
                     has_motor, "buses", rpc_text(station_route(station)->name), "can",
                     abilities(station), "tune_options", json_options(tune ? tune->options : NULL),
                     "gains", rpc_names(hints->gains), "readings", rpc_names(hints->readings),
                     "loop", describe_loop(&hints->loop));
}

static json_t *describe(const struct rpc_call *call, struct error *error)
{
    (void)error;
    const struct panel *panel = call->context;
    json_t *drives = json_array();
    for (size_t i = 0; i < panel->station_count; i++)
        json_array_append_new(drives, describe_station(&panel->stations[i]));
    json_t *buses = json_array();
    for (size_t i = 0; i < panel->route_count; i++) {
        const struct route *route = &panel->routes[i];
        json_array_append_new(buses, json_pack("{so ss}", "name", rpc_text(route->name), "kind",
                                               port_kind_name(route->kind)));
    }
    return json_pack("{sb so so}", "bench", panel->server != NULL, "drives", drives, "buses",
                     buses);
}

static json_t *describe_signal(const struct signal *signal)
{
    static const char *const accesses[] = {
        [SIGNAL_READ] = "read", [SIGNAL_WRITE] = "write", [SIGNAL_PIN] = "pin"};
    return json_pack("{ss ss ss ss ss so so so}", "name", signal->name, "unit",
                     signal->unit ? signal->unit : "", "meaning", signal->meaning, "kind",
                     signal_kind_name(signal->kind), "access", accesses[signal->access], "min",
                     json_measure(signal->min), "max", json_measure(signal->max), "choices",
                     rpc_names(signal->choices));
}

static json_t *list_signals(const struct rpc_call *call, struct error *error)
{
    const struct station *station = station_of(call, error);
    if (!station)
        return NULL;
    json_t *list = json_array();
    struct bench *bench = station->unit ? server_bench(station->panel->server) : NULL;
    const struct signal *signal;
    for (size_t i = 0; bench && (signal = bench_signal_at(bench, station->name, i)) != NULL; i++)
        json_array_append_new(list, describe_signal(signal));
    return list;
}

const struct rpc_method describe_methods[] = {
    {"panel.describe", describe},
    {"drive.signals", list_signals},
    {0},
};
