/* The inside of a server, for the files of this folder. */
#pragma once

#include <signal.h>
#include <sys/queue.h>

#include "server/file_limit.h"
#include "server/server.h"

/* The TCP ports of a bus, as they were bound; 0 for one that it lacks. */
struct bus_ports {
    uint16_t tcp, modbus_tcp, socketcand;
    const char *pty_path; /* or NULL */
    struct gateway *gateway;
    struct device *device;
};

struct server {
    uv_loop_t loop;
    const struct plan *plan;
    struct reporter reporter;
    struct bench *bench;
    struct rpc *rpc;
    struct clock *clock;
    struct clock_rate first_rate;
    struct bus_ports *ports; /* one for each bus */
    struct openings *openings;
    struct observers *observers;
    struct sampling *sampling;
    struct can_adapters *can_adapters;
    bool is_scratch;

    char *folder;
    int folder_lock;     /* -1 until it is held */
    char own_folder[32]; /* see server_own_folder */
    bool published;
    struct file_limit file_limit;

    LIST_HEAD(, watch) watches;
    size_t watch_count;
    LIST_HEAD(, stream) unflushed;
    uv_prepare_t before_sleep;
    int spare_fd;

    uv_async_t wake;
    volatile sig_atomic_t stopping;
};

/* The settings of the first drive on a bus, which its adapter follows. */
struct port_settings server_bus_settings(struct server *server, size_t bus);

/* ---- folder.c ---- */

/* Locks the folder if it exists, and checks that nothing is in the way of the ports' links. */
bool folder_claim(struct server *server, struct error *error);

/* Makes and locks it if need be, and puts the links there in place of a dead server's. */
bool folder_fill(struct server *server, struct error *error);
void folder_release(struct server *server);

/* The path of a bus's link, which the caller frees. */
char *folder_link_path(const struct server *server, const struct bus_plan *bus);

/* ---- ports.c ---- */

bool ports_open(struct server *server, struct error *error);

/* Closes the TCP clients of each bus on which `line.hang_up` has been written. */
void ports_hang_up(struct server *server);

/* Once the watches are closed. */
void ports_free(struct server *server);

/* ---- control.c and methods.c ---- */

bool control_listen(struct server *server, struct error *error);
void methods_add(struct server *server);

/* ---- scratch.c ---- */

/* Adds the method `reset`, and has a scratch bench end with its standard input. */
bool scratch_start(struct server *server, struct error *error);
