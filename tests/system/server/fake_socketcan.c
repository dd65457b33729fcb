/* For LD_PRELOAD: each CAN socket becomes a connection to the Unix socket $FAKE_SOCKETCAN. */
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved. */

int socket(int domain, int type, int protocol)
{
    if (domain == PF_CAN)
        return (int)syscall(SYS_socket, AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
    return (int)syscall(SYS_socket, domain, type, protocol);
}

int bind(int fd, const struct sockaddr *address, socklen_t size)
{
    if (address->sa_family != AF_CAN)
        return (int)syscall(SYS_bind, fd, address, size);
    struct sockaddr_un wire = {AF_UNIX};
    snprintf(wire.sun_path, sizeof wire.sun_path, "%s", getenv("FAKE_SOCKETCAN"));
    return connect(fd, (struct sockaddr *)&wire, sizeof wire);
}

unsigned if_nametoindex(const char *name)
{
    (void)name;
    return 1;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
