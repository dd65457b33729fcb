/* The table that a server prints when it starts. Its ports are written as the host tools take them.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "link/serial.h"
#include "server/parts.h"

struct table {
    struct buffer *text;
    int name_width;
    const char *name, *model; /* for the first row of a drive, and then empty */
    char address[8];
    char settings[32];
};

static void add_row(struct table *table, const char *port)
{
    buffer_format(table->text, "%-*s  %-9s  %-7s  %-12s  %s\n", table->name_width, table->name,
                  table->model, table->address, table->settings, port);
    table->name = table->model = "";
    table->address[0] = table->settings[0] = '\0';
}

static void add_listener(struct table *table, const char *scheme, const char *host, uint16_t port,
                         const char *bus)
{
    if (port == 0)
        return;
    bool is_v6 = strchr(host, ':');
    char *text = alloc_format("%s:%s%s%s:%u%s%s", scheme, is_v6 ? "[" : "", host, is_v6 ? "]" : "",
                              port, *bus ? "/" : "", bus);
    add_row(table, text);
    free(text);
}

static void add_bus(struct table *table, const struct server *server, size_t bus)
{
    const struct bus_plan *plan = &server->plan->buses[bus];
    const struct bus_ports *ports = &server->ports[bus];
    char *path = folder_link_path(server, plan);
    add_row(table, plan->device ? plan->device : path);
    free(path);
    add_listener(table, plan->kind == PORT_CAN ? "slcan:tcp" : "tcp", plan->tcp.host, ports->tcp,
                 "");
    add_listener(table, "modbus-tcp", plan->modbus_tcp.host, ports->modbus_tcp, "");
    add_listener(table, "socketcand", plan->socketcand.host, ports->socketcand, plan->name);
}

static void add_drive(struct table *table, struct server *server, size_t index)
{
    const struct drive_plan *drive = &server->plan->drives[index];
    const struct model *model = &drive->model.family->models[drive->model.model];
    struct port_settings settings = unit_port_settings(bench_unit(server->bench, index));
    table->name = drive->name;
    table->model = model->name;
    snprintf(table->address, sizeof table->address, "-");
    if (model->has_address)
        snprintf(table->address, sizeof table->address, "%u", settings.address);
    if (drive->bus[PORT_SERIAL] >= 0) {
        snprintf(table->settings, sizeof table->settings, "%s",
                 serial_format_text(&settings.serial).text);
        add_bus(table, server, (size_t)drive->bus[PORT_SERIAL]);
    }
    if (drive->bus[PORT_CAN] >= 0) {
        snprintf(table->settings, sizeof table->settings, "CAN %uk", settings.can_bitrate / 1000);
        add_bus(table, server, (size_t)drive->bus[PORT_CAN]);
    }
}

static bool has_drive(const struct plan *plan, size_t bus)
{
    for (size_t i = 0; i < plan->drive_count; i++)
        if (plan->drives[i].bus[plan->buses[bus].kind] == (int)bus)
            return true;
    return false;
}

void server_port_table(struct server *server, struct buffer *text)
{
    const struct plan *plan = server->plan;
    struct table table = {text, (int)strlen("DRIVE"), "DRIVE", "MODEL", "ADDRESS", "LINK"};
    for (size_t i = 0; i < plan->drive_count; i++)
        if ((int)strlen(plan->drives[i].name) > table.name_width)
            table.name_width = (int)strlen(plan->drives[i].name);
    add_row(&table, "PORT");
    for (size_t i = 0; i < plan->drive_count; i++)
        add_drive(&table, server, i);
    for (size_t i = 0; i < plan->bus_count; i++) {
        table.name = "-";
        if (!has_drive(plan, i))
            add_bus(&table, server, i);
    }
}
