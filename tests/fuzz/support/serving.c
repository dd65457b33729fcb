#include "support/serving.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PIECE_MAX = 97, LAST_TURNS = 3 };

static const char bench_file[] = "[bus line]\ntype = serial\n[bus can0]\ntype = can\n"
                                 "[drive rs]\nmodel = rs434544\nbus = line\n"
                                 "[drive dmac]\nmodel = dmac23\nbus = can0\n";

static void turn(struct server *server, int fd)
{
    char replies[4096];
    uv_run(server_loop(server), UV_RUN_NOWAIT);
    while (recv(fd, replies, sizeof replies, MSG_DONTWAIT) > 0)
        continue;
}

void serving_run(int (*connect)(struct server *server, struct input *input), struct input input)
{
    char folder[] = "/tmp/drivebench-fuzz-XXXXXX";
    REQUIRE(mkdtemp(folder));
    struct plan plan = {0};
    struct error error;
    REQUIRE_OK(plan_from_text(&plan, NULL, bench_file, &error), &error);
    struct server_options options = {.folder = folder, .memories_in_ram = true};
    struct server *server = server_create(&plan, &options, &error);
    REQUIRE_OK(server, &error);
    server->stopping = true;

    int fd = connect(server, &input);
    REQUIRE(fd >= 0);
    for (size_t at = 0; at < input.size; at += PIECE_MAX) {
        size_t size = input.size - at < PIECE_MAX ? input.size - at : PIECE_MAX;
        send(fd, input.bytes + at, size, MSG_NOSIGNAL);
        turn(server, fd);
    }
    for (int i = 0; i < LAST_TURNS; i++)
        turn(server, fd);
    close(fd);
    server_destroy(server);
    plan_free(&plan);
    REQUIRE(rmdir(folder) == 0);
}
