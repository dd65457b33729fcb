/* The least that a server can do.
 *
 *     bare_answer PATH REPLY_IN_HEX    answers each read from a pseudo-terminal with that reply
 *     bare_answer PATH                 sends each line on a socket back */
#include "ends.h"

static void answer(const char *path, struct message reply)
{
    int fd = offer_terminal(path);
    for (uint8_t request[MESSAGE_MAX]; read(fd, request, sizeof request) > 0;)
        write_all(fd, reply.bytes, reply.size);
}

static void echo(const char *path)
{
    struct sockaddr_un address = socket_address(path);
    int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 1) != 0)
        err(1, "%s", path);
    announce_ready();
    for (int fd; (fd = accept(listener, NULL, NULL)) >= 0; close(fd)) {
        uint8_t line[MESSAGE_MAX];
        for (ssize_t size; (size = read(fd, line, sizeof line)) > 0;)
            write_all(fd, line, (size_t)size);
    }
}

int main(int argc, char **argv)
{
    if (argc == 3)
        answer(argv[1], message_from_hex(argv[2]));
    else if (argc == 2)
        echo(argv[1]);
    errx(2, "usage: bare_answer PATH [REPLY_IN_HEX]");
}
