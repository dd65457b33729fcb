/* The two ends of a pseudo-terminal or a socket, with nothing between a program and the kernel. */
#pragma once

#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <termios.h>
#include <unistd.h>

enum { MESSAGE_MAX = 256 };

struct message {
    size_t size;
    uint8_t bytes[MESSAGE_MAX];
};

static inline struct message message_from_hex(const char *hex)
{
    struct message message = {0};
    for (; hex[0] && hex[1] && message.size < MESSAGE_MAX; hex += 2)
        message.bytes[message.size++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
    return message;
}

static inline void write_all(int fd, const void *bytes, size_t size)
{
    if (write(fd, bytes, size) != (ssize_t)size)
        err(1, "write");
}

static inline struct sockaddr_un socket_address(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        errx(1, "%s is too long for a socket", path);
    memcpy(address.sun_path, path, strlen(path));
    return address;
}

static inline int open_raw_terminal(const char *path)
{
    struct termios mode;
    int fd = open(path, O_RDWR | O_NOCTTY);
    if (fd < 0 || tcgetattr(fd, &mode) != 0)
        err(1, "%s", path);
    cfmakeraw(&mode);
    tcsetattr(fd, TCSANOW, &mode);
    return fd;
}

static inline void announce_ready(void)
{
    puts("ready");
    fflush(stdout);
}

/* Makes a pseudo-terminal that clients find at `link`, and returns the server's side of it. */
static inline int offer_terminal(const char *link)
{
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    const char *name = master >= 0 && unlockpt(master) == 0 ? ptsname(master) : NULL;
    if (!name || symlink(name, link) != 0)
        err(1, "%s", link);
    open_raw_terminal(link); /* and never closed, so that clients can come and go */
    announce_ready();
    return master;
}
