#include "server/rpc.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/buffer.h"
#include "base/nearest.h"

enum {
    PARSE_ERROR = -32700,
    INVALID_REQUEST = -32600,
    METHOD_NOT_FOUND = -32601,
    INVALID_PARAMS = -32602,
    SERVER_ERROR = -32000,

    BATCH_MAX = 1024,
    DUMP_FLAGS = JSON_COMPACT | JSON_REAL_PRECISION(15),
};

struct rpc {
    struct rpc_table *tables;
    size_t table_count;
};

json_t rpc_later;

struct rpc *rpc_create(void)
{
    return alloc_zeroed(1, sizeof(struct rpc));
}

void rpc_destroy(struct rpc *rpc)
{
    free(rpc->tables);
    free(rpc);
}

void rpc_add(struct rpc *rpc, const struct rpc_table *table)
{
    *APPEND(rpc->tables, rpc->table_count) = *table;
}

void rpc_remove(struct rpc *rpc, const void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < rpc->table_count; i++)
        if (rpc->tables[i].context != context)
            rpc->tables[kept++] = rpc->tables[i];
    rpc->table_count = kept;
}

void rpc_forget(struct rpc *rpc, struct rpc_peer *peer)
{
    for (size_t i = 0; i < rpc->table_count; i++)
        if (rpc->tables[i].forget)
            rpc->tables[i].forget(rpc->tables[i].context, peer);
}

json_t *rpc_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *string = json_string(text);
    if (string)
        return string;
    char *plain = alloc_text(text);
    for (char *at = plain; *at; at++)
        if (*at & 0x80)
            *at = '?';
    string = json_string(plain);
    free(plain);
    return string;
}

bool rpc_unpack(const struct rpc_call *call, const char *usage, struct error *error,
                const char *format, ...)
{
    bool is_absent =
        !call->params || (json_is_array(call->params) && json_array_size(call->params) == 0);
    json_t *params = is_absent ? json_object() : json_incref(call->params);
    json_error_t cause;
    va_list values;
    va_start(values, format);
    bool ok = json_vunpack_ex(params, &cause, 0, format, values) == 0;
    va_end(values);
    json_decref(params);
    return ok || fail(error, ERROR_INPUT, "the params must be %s: %s", usage, cause.text);
}

static int append_piece(const char *piece, size_t size, void *text)
{
    buffer_append(text, piece, size);
    return 0;
}

static void send_and_free(struct rpc_peer *peer, json_t *message)
{
    struct buffer text = {0};
    if (message && json_dump_callback(message, append_piece, &text, DUMP_FLAGS) == 0)
        peer->send(peer, text.data, text.size);
    buffer_free(&text);
    json_decref(message);
}

void rpc_notify(struct rpc_peer *peer, const char *method, json_t *params)
{
    send_and_free(peer,
                  json_pack("{ss ss so*}", "jsonrpc", "2.0", "method", method, "params", params));
}

static json_t *refusal(json_t *id, int code, const char *message)
{
    return json_pack("{ss sO? s{si so}}", "jsonrpc", "2.0", "id", id, "error", "code", code,
                     "message", rpc_text(message));
}

static json_t *outcome(json_t *id, json_t *result, const struct error *error)
{
    if (result)
        return json_pack("{ss sO so}", "jsonrpc", "2.0", "id", id, "result", result);
    int code = error->kind == ERROR_INPUT ? INVALID_PARAMS : SERVER_ERROR - (int)error->kind;
    return refusal(id, code, error->message);
}

void rpc_answer(struct rpc_peer *peer, json_t *id, json_t *result, const struct error *error)
{
    send_and_free(peer, outcome(id, result, error));
}

void rpc_refuse_oversize(struct rpc_peer *peer)
{
    _Static_assert(RPC_MESSAGE_MAX == 1 << 20, "the message names the limit");
    send_and_free(peer, refusal(NULL, INVALID_REQUEST, "a message may have at most 1 MiB"));
}

static const struct rpc_method *find_method(const struct rpc *rpc, const char *name, void **context,
                                            struct error *error)
{
    for (size_t i = rpc->table_count; i-- > 0;) {
        *context = rpc->tables[i].context;
        for (const struct rpc_method *method = rpc->tables[i].methods; method->name; method++)
            if (strcmp(name, method->name) == 0)
                return method;
    }
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < rpc->table_count; i++)
        for (const struct rpc_method *method = rpc->tables[i].methods; method->name; method++)
            nearest_offer(&nearest, method->name);
    nearest_explain(&nearest, "method", error);
    return NULL;
}

/* The reply, or NULL after a notification or if it is to come later. */
static json_t *carry_out(const struct rpc *rpc, struct rpc_peer *peer, json_t *request,
                         bool is_in_batch)
{
    json_t *id = json_object_get(request, "id");
    json_t *params = json_object_get(request, "params");
    const char *version = json_string_value(json_object_get(request, "jsonrpc"));
    const char *name = json_string_value(json_object_get(request, "method"));
    if (id && !json_is_string(id) && !json_is_number(id) && !json_is_null(id))
        return refusal(NULL, INVALID_REQUEST, "the id must be a string or a number");
    if (!version || strcmp(version, "2.0") != 0 || !name)
        return refusal(id, INVALID_REQUEST,
                       "a request is an object with \"jsonrpc\": \"2.0\" and a \"method\"");
    if (params && !json_is_array(params) && !json_is_object(params))
        return refusal(id, INVALID_REQUEST, "the params must be an array or an object");

    struct error error = {0};
    struct rpc_call call = {.peer = peer,
                            .params = params,
                            .is_notification = !id,
                            .is_in_batch = is_in_batch,
                            .id = id};
    const struct rpc_method *method = find_method(rpc, name, &call.context, &error);
    json_t *result = method ? method->call(&call, &error) : NULL;
    if (result == RPC_LATER)
        return NULL;
    if (!id) {
        json_decref(result);
        return NULL;
    }
    return method ? outcome(id, result, &error) : refusal(id, METHOD_NOT_FOUND, error.message);
}

static json_t *carry_out_batch(const struct rpc *rpc, struct rpc_peer *peer, json_t *batch)
{
    _Static_assert(BATCH_MAX == 1024, "the message names the limit");
    if (json_array_size(batch) == 0 || json_array_size(batch) > BATCH_MAX)
        return refusal(NULL, INVALID_REQUEST, "a batch has 1 to 1024 requests");
    json_t *replies = json_array();
    for (size_t i = 0; i < json_array_size(batch); i++) {
        json_t *reply = carry_out(rpc, peer, json_array_get(batch, i), true);
        if (reply)
            json_array_append_new(replies, reply);
    }
    if (json_array_size(replies) > 0)
        return replies;
    json_decref(replies);
    return NULL;
}

void rpc_handle(struct rpc *rpc, struct rpc_peer *peer, const char *text, size_t size)
{
    if (size > RPC_MESSAGE_MAX) {
        rpc_refuse_oversize(peer);
        return;
    }
    json_error_t cause;
    json_t *message = json_loadb(text, size, JSON_DECODE_ANY, &cause);
    if (!message)
        send_and_free(peer, refusal(NULL, PARSE_ERROR, cause.text));
    else if (json_is_array(message))
        send_and_free(peer, carry_out_batch(rpc, peer, message));
    else
        send_and_free(peer, carry_out(rpc, peer, message, false));
    json_decref(message);
}
