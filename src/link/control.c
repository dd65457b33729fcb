#include "link/control.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "link/port_link.h"
#include "link/socket.h"

enum { INVALID_REQUEST = -32600, INVALID_PARAMS = -32602 };

enum { ATTACH_TIMEOUT_US = 10000000, LOOK_UP_US = 100000, PROC_STAT_MAX = 4096 };

bool control_check_running(int fd, struct error *error)
{
    struct ucred server;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &server, &(socklen_t){sizeof server}) != 0)
        return true;
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/stat", (int)server.pid);
    struct buffer stat = {0};
    const char *name_end = file_read(path, PROC_STAT_MAX, &stat, &(struct error){0})
                               ? strrchr(buffer_text(&stat), ')')
                               : NULL;
    bool is_suspended = name_end && strncmp(name_end, ") T", 3) == 0;
    buffer_free(&stat);
    return !is_suspended || fail(error, ERROR_LINK,
                                 "the bench is suspended; continue it with 'fg' or 'kill -CONT %d'",
                                 (int)server.pid);
}

/* A server names its own folder by a descriptor, which outlives the folder. It keeps errno. */
static bool is_deleted(const char *folder)
{
    int cause = errno;
    struct stat found;
    bool deleted = stat(folder, &found) == 0 && found.st_nlink == 0;
    errno = cause;
    return deleted;
}

static struct link *connect_to(const char *folder, struct error *error)
{
    int fd = control_socket_connect(folder);
    if (fd >= 0 && !control_check_running(fd, error)) {
        close(fd); /* before any request is sent, which it would carry out much later */
        return NULL;
    }
    if (fd >= 0)
        return byte_link_create(fd, &(struct link_order){"the bench"}, error);
    if (errno == ENOENT && is_deleted(folder))
        error_set(error, ERROR_LINK, "the bench's folder has been deleted; start the bench again");
    else if (errno == ENOENT || errno == ECONNREFUSED)
        error_set(error, ERROR_LINK, "no bench is running in %s; start one with 'drivebench serve'",
                  folder);
    else
        error_set(error, ERROR_LINK, "cannot reach the bench in %s: %s", folder, strerror(errno));
    return NULL;
}

static bool send_request(struct link *link, const char *method, json_t *params, struct error *error)
{
    json_t *request =
        json_pack("{ss si ss sO}", "jsonrpc", "2.0", "id", 1, "method", method, "params", params);
    char *text = json_dumps(request, JSON_COMPACT);
    json_decref(request);
    if (!text)
        return fail(error, ERROR_INPUT, "a name or a value is not valid UTF-8");
    bool ok = fd_link_send_text(link, text, error) && fd_link_send_text(link, "\n", error);
    free(text);

    /* A bench that has turned us away has left its reason to be read. */
    return ok || ((struct fd_link *)link)->is_lost;
}

struct wait {
    const struct control_caller *caller;
    bool attaches; /* it is limited in time, and takes nothing that follows the line */
    uint64_t start_us;
    bool has_warned;
};

static bool keep_waiting(struct link *link, struct wait *wait, struct error *error)
{
    static const char silence[] =
        "the bench does not answer; it may be busy with a long step, or frozen";
    const struct control_caller *caller = wait->caller;
    if (caller && caller->interrupted && *caller->interrupted)
        return fail(error, ERROR_INTERRUPTED, "interrupted");
    if (!control_check_running(((struct fd_link *)link)->fd, error))
        return false;
    uint64_t waited_us = fd_link_now_us(link) - wait->start_us;
    if (wait->attaches)
        return waited_us < ATTACH_TIMEOUT_US || fail(error, ERROR_LINK, "%s", silence);
    if (caller && caller->reporter && waited_us >= ATTACH_TIMEOUT_US && !wait->has_warned) {
        report_warning(caller->reporter, "%s; still waiting", silence);
        wait->has_warned = true;
    }
    return true;
}

static bool receive_line(struct link *link, struct wait *wait, struct buffer *line,
                         struct error *error)
{
    uint8_t piece[4096];
    while (line->size == 0 || line->data[line->size - 1] != '\n') {
        size_t size;
        if (!fd_link_receive(link, piece, wait->attaches ? 1 : sizeof piece, &size,
                             fd_link_now_us(link) + LOOK_UP_US, error) ||
            (size == 0 && !keep_waiting(link, wait, error)))
            return false;
        buffer_append(line, piece, size);
    }
    return true;
}

static json_t *result_of(const struct buffer *line, struct error *error)
{
    json_t *reply = json_loadb(line->data, line->size, 0, NULL);
    json_t *result = json_incref(json_object_get(reply, "result"));
    int code = 0;
    const char *message = "the bench's reply cannot be understood";
    if (!result) {
        json_unpack(reply, "{s{si ss}}", "error", "code", &code, "message", &message);
        error_set(error,
                  code == INVALID_PARAMS || code == INVALID_REQUEST ? ERROR_INPUT : ERROR_LINK,
                  "%s", message);
    }
    json_decref(reply);
    return result;
}

static json_t *call(struct link *link, const char *method, json_t *params, struct wait wait,
                    struct error *error)
{
    wait.start_us = fd_link_now_us(link);
    struct buffer line = {0};
    bool ok = send_request(link, method, params, error) && receive_line(link, &wait, &line, error);
    json_t *result = ok ? result_of(&line, error) : NULL;
    buffer_free(&line);
    return result;
}

json_t *control_call(const char *folder, const char *method, json_t *params,
                     const struct control_caller *caller, struct error *error)
{
    struct link *link = connect_to(folder, error);
    json_t *result = link ? call(link, method, params, (struct wait){caller}, error) : NULL;
    if (link)
        fd_link_close(link);
    json_decref(params);
    return result;
}

json_t *control_ask(struct link *link, const char *method, json_t *params,
                    const struct control_caller *caller, struct error *error)
{
    json_t *result = call(link, method, params, (struct wait){caller}, error);
    json_decref(params);
    return result;
}

struct link *control_subscribe(const char *folder, const char *method, json_t *params,
                               json_t **result, const struct control_caller *caller,
                               struct error *error)
{
    struct link *link = connect_to(folder, error);
    *result =
        link ? call(link, method, params, (struct wait){caller, .attaches = true}, error) : NULL;
    if (link && !*result)
        fd_link_close(link);
    json_decref(params);
    return *result ? link : NULL;
}

static bool take_description(json_t *result, struct served_drive *drive, enum port_kind *kind,
                             struct error *error)
{
    const char *model, *type, *parity = "none";
    int address = 0, baud = 0, data_bits = 0, stop_bits = 0, bitrate = 0;
    if (json_unpack(result, "{ss ss s?i s?i s?i s?s s?i s?i}", "model", &model, "type", &type,
                    "address", &address, "baud", &baud, "data_bits", &data_bits, "parity", &parity,
                    "stop_bits", &stop_bits, "bitrate", &bitrate) != 0)
        return fail(error, ERROR_LINK, "the bench's reply cannot be understood");
    *kind = strcmp(type, "can") == 0 ? PORT_CAN : PORT_SERIAL;
    *drive = (struct served_drive){
        .settings = {(uint8_t)address,
                     {(uint32_t)baud, (uint8_t)data_bits, PARITY_NONE, (uint8_t)stop_bits},
                     (uint32_t)bitrate},
    };
    if (strcmp(parity, "none") != 0)
        drive->settings.serial.parity = strcmp(parity, "odd") == 0 ? PARITY_ODD : PARITY_EVEN;
    snprintf(drive->model, sizeof drive->model, "%s", model);

    struct device_keys *device = &drive->device;
    const char *path = "";
    device->is_twin =
        json_unpack(result, "{s{ss sF sF sF}}", "twin", "eds", &path, "counts_per_rev",
                    &device->counts_per_rev, "rpm_per_unit", &device->rpm_per_unit,
                    "rpm_s_per_unit", &device->rpm_s_per_unit) == 0;
    snprintf(device->eds, sizeof device->eds, "%s", path);
    return true;
}

static struct link *attach(const char *folder, const char *name, struct served_drive *drive,
                           const struct control_caller *caller, struct error *error)
{
    struct link *link = connect_to(folder, error);
    if (!link)
        return NULL;
    json_t *params = json_pack("{ss}", "drive", name);
    json_t *result = call(link, "attach", params, (struct wait){caller, .attaches = true}, error);
    enum port_kind kind = PORT_SERIAL;
    bool ok = result && take_description(result, drive, &kind, error);
    json_decref(params);
    json_decref(result);
    if (!ok) {
        fd_link_close(link);
        return NULL;
    }

    if (kind == PORT_CAN) {
        int fd = ((struct fd_link *)link)->fd;
        free(link);
        link = slcan_link_create(fd, &(struct link_order){name}, error);
    }
    if (link) {
        snprintf(link->name, sizeof link->name, "the bench's port of %s", name);
        link->simulated = true;
    }
    return link;
}

/* The order's name is the drive's, and its place is the folder. */
static struct link *attach_again(const struct link_order *order, struct error *error)
{
    struct served_drive ignored;
    return attach(order->place, order->name, &ignored, NULL, error);
}

static void identify(const struct link_order *order, struct buffer *identity)
{
    char *folder = realpath(order->place, NULL);
    buffer_format(identity, "%s/%s", folder ? folder : order->place, order->name);
    free(folder);
}

struct link *link_open_served(const char *folder, const char *name, struct served_drive *drive,
                              const struct control_caller *caller, struct error *error)
{
    struct link *first = attach(folder, name, drive, caller, error);
    if (!first)
        return NULL;
    struct port_type type = {attach_again, identify, first->kind, first->kind == PORT_CAN,
                             .is_bench = true};
    struct link *link = port_link_adopt(&type, &(struct link_order){name, folder}, first);
    snprintf(link->bench_drive, sizeof link->bench_drive, "%s", name);
    return link;
}
