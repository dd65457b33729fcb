/* The control socket: its lines, JSON-RPC, the bench's methods, and a connection made a port. */
#include "link/socket.h"
#include "support/serving.h"

/* Publishing catches these, and would keep the fuzzer from being stopped. */
static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};

static int connect_to_control(struct server *server, struct input *input)
{
    (void)input;
    struct sigaction before[COUNT_OF(ending_signals)];
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], NULL, &before[i]);
    struct error error;
    REQUIRE_OK(server_publish(server, &error), &error);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], &before[i], NULL);
    return control_socket_connect(server_folder(server));
}

static void run(struct input input)
{
    serving_run(connect_to_control, input);
}

#define CALL(method, params)                                                                       \
    "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"" method "\",\"params\":" params "}"

static void sow(void)
{
    seed_text(CALL("get", "[\"rs.speed_rpm\",\"time_s\",\"clock\"]") "\n");
    seed_text(CALL("set", "{\"rs.in1\":true,\"can0.line.drop\":0.1,\"clock\":\"10x\"}") "\n");
    seed_text(CALL("step", "{\"duration\":\"250ms\"}") "\r\n" CALL("step", "{\"us\":1e3}") "\n");
    seed_text("[" CALL("list", "{\"name\":\"rs\"}") "," CALL("describe", "[]") "]\n");
    seed_text(CALL("attach", "{\"drive\":\"dmac\"}") "\nO\rt60184000100000000000\r");
}

const struct fuzz_target control_target = {run, sow};
