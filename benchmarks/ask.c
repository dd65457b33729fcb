/* Times round trips:   ask ROUNDS BURST PAUSE_US TARGET...
 *
 * A TARGET is the path of a pseudo-terminal or a socket, then one or more exchanges, all joined by
 * commas. An exchange is REQUEST:START:SIZE: the request and what its reply must start with, in
 * hex, and the reply's size, or 0 for a line. The targets take turns, BURST times each, so that all
 * meet the same state of the machine. It prints a line for each: every time taken, in ns. */
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>

#include "ends.h"

enum { EXCHANGES_MAX = 4 };

struct exchange {
    struct message request, start;
    size_t reply_size;
};

struct target {
    const char *path;
    int fd;
    struct exchange exchanges[EXCHANGES_MAX];
    size_t exchange_count;
    long *taken_ns;
};

static int open_path(const char *path)
{
    struct stat found;
    if (stat(path, &found) != 0 || !S_ISSOCK(found.st_mode))
        return open_raw_terminal(path);
    struct sockaddr_un address = socket_address(path);
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0)
        err(1, "%s", path);
    return fd;
}

static void open_target(struct target *target, char *text, size_t times)
{
    target->path = strsep(&text, ",");
    target->fd = open_path(target->path);
    target->taken_ns = calloc(times, sizeof *target->taken_ns);
    while (text && target->exchange_count < EXCHANGES_MAX) {
        char *rest = strsep(&text, ",");
        const char *request = strsep(&rest, ":");
        const char *start = strsep(&rest, ":");
        if (!start || !rest)
            errx(2, "%s: an exchange is REQUEST:START:SIZE", target->path);
        target->exchanges[target->exchange_count++] = (struct exchange){
            message_from_hex(request), message_from_hex(start), strtoul(rest, NULL, 10)};
    }
}

static bool is_whole(const struct message *reply, size_t wanted_size)
{
    return wanted_size > 0 ? reply->size >= wanted_size : reply->bytes[reply->size - 1] == '\n';
}

static void carry_out(const struct target *target, const struct exchange *exchange)
{
    struct message reply = {0};
    write_all(target->fd, exchange->request.bytes, exchange->request.size);
    do {
        ssize_t size = read(target->fd, reply.bytes + reply.size, MESSAGE_MAX - reply.size);
        if (size <= 0)
            errx(1, "%s has gone", target->path);
        reply.size += (size_t)size;
    } while (!is_whole(&reply, exchange->reply_size));
    if (memcmp(reply.bytes, exchange->start.bytes, exchange->start.size) != 0)
        errx(1, "%s gave a wrong reply", target->path);
}

static long time_ns(const struct target *target)
{
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (size_t i = 0; i < target->exchange_count; i++)
        carry_out(target, &target->exchanges[i]);
    clock_gettime(CLOCK_MONOTONIC, &end);
    return (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec;
}

static void raise_file_limit(void)
{
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

int main(int argc, char **argv)
{
    if (argc < 5)
        errx(2, "usage: ask ROUNDS BURST PAUSE_US TARGET...");
    size_t burst = strtoul(argv[2], NULL, 10);
    size_t times = strtoul(argv[1], NULL, 10) * burst;
    unsigned pause_us = strtoul(argv[3], NULL, 10);
    size_t count = (size_t)argc - 4;
    struct target *targets = calloc(count, sizeof *targets);
    raise_file_limit();
    for (size_t i = 0; i < count; i++)
        open_target(&targets[i], argv[4 + i], times);

    for (size_t done = 0; done < times; done += burst) {
        for (size_t i = 0; i < count; i++) {
            for (size_t n = done; n < done + burst; n++) {
                if (pause_us > 0)
                    usleep(pause_us);
                targets[i].taken_ns[n] = time_ns(&targets[i]);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t n = 0; n < times; n++)
            printf("%ld%c", targets[i].taken_ns[n], n + 1 < times ? ' ' : '\n');
        free(targets[i].taken_ns);
    }
    free(targets);
}
