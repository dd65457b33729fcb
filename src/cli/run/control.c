#include "cli/run/control.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/buffer.h"
#include "cli/console.h"
#include "link/control.h"
#include "link/socket.h"

enum { METHOD_NOT_FOUND = -32601 };

int run_control_connect(const char *folder, struct error *error)
{
    int fd = control_socket_connect(folder);
    if (fd >= 0)
        fcntl(fd, F_SETFL, 0);
    else if (errno == ENOENT || errno == ECONNREFUSED)
        error_set(error, ERROR_LINK,
                  "no bench is running in %s; name a bench file or models before '--', or start "
                  "one with 'drivebench serve'",
                  folder);
    else
        error_set(error, ERROR_LINK, "cannot reach the bench in %s: %s", folder, strerror(errno));
    return fd;
}

/* NULL if the bench has gone. */
static json_t *receive(int fd)
{
    struct buffer line = {0};
    for (char byte; read(fd, &byte, 1) == 1 && byte != '\n';)
        buffer_append(&line, &byte, 1);
    json_t *message = json_loads(buffer_text(&line), 0, NULL);
    buffer_free(&line);

    const char *warning;
    if (json_unpack(message, "{s[s]}", "params", &warning) == 0) {
        struct reporter reporter = console_reporter();
        report_warning(&reporter, "%s", warning);
    }
    return message;
}

bool run_control_take_warning(int fd)
{
    json_t *message = receive(fd);
    bool is_there = message != NULL;
    json_decref(message);
    return is_there;
}

static void send_request(int fd, const char *method, json_t *params)
{
    json_t *request =
        json_pack("{ss si ss sO}", "jsonrpc", "2.0", "id", 1, "method", method, "params", params);
    char *text = json_dumps(request, JSON_COMPACT);
    char *line = alloc_format("%s\n", text);
    send(fd, line, strlen(line), MSG_NOSIGNAL);
    free(line);
    free(text);
    json_decref(request);
}

json_t *run_control_call(int fd, const char *method, json_t *params, struct error *error)
{
    if (!control_check_running(fd, error))
        return NULL;
    send_request(fd, method, params);
    json_t *reply;
    while ((reply = receive(fd)) && json_object_get(reply, "method"))
        json_decref(reply);

    json_t *result = json_incref(json_object_get(reply, "result"));
    int code = 0;
    const char *message = "the bench has ended";
    json_unpack(reply, "{s{si ss}}", "error", "code", &code, "message", &message);
    if (code == METHOD_NOT_FOUND)
        message = "the bench is served by a version of drivebench that has no 'run'";
    if (!result)
        error_set(error, code != 0 ? ERROR_INPUT : ERROR_LINK, "%s", message);
    json_decref(reply);
    return result;
}
