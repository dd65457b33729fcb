/* One request and its reply, with what every protocol needs around them: late replies thrown away,
 * adapter echo, time-outs, retries, and a failure that says what was tried. */
#pragma once

#include "host/drive.h"

enum reply_state {
    REPLY_PARTIAL, /* keep listening */
    REPLY_WHOLE,
    REPLY_DAMAGED, /* it will never be whole */
};

struct exchange {
    const uint8_t *request;
    size_t size;

    /* Judges all that has come so far. NULL if no reply is due, as after a broadcast. */
    enum reply_state (*judge)(void *context, const uint8_t *reply, size_t size);
    void *context;

    bool once;        /* it makes the drive act, so it is never sent twice */
    bool mirrors;     /* its good reply is a copy of it, which an adapter's echo could pass for */
    uint32_t slow_ms; /* what the drive may need beyond the time-out */
    size_t reply_max; /* 0 for 4 KiB. A longer reply has the time-out afresh with each piece */
};

/* `reply` is emptied first, and the caller frees it. */
bool exchange_bytes(struct drive *drive, const struct exchange *exchange, struct buffer *reply,
                    struct error *error);

/* The same where `judge` keeps all that is wanted of the reply. */
bool exchange_judged(struct drive *drive, const struct exchange *exchange, struct error *error);

struct can_exchange {
    struct can_message request;

    /* Picks the reply out of the bus's traffic. NULL if none is due. */
    bool (*answers)(const struct can_message *request, const struct can_message *message);

    bool once;
    uint32_t slow_ms;
};

bool exchange_message(struct drive *drive, const struct can_exchange *exchange,
                      struct can_message *reply, struct error *error);

/* How often a request that may be repeated is sent before the drive is given up. */
unsigned exchange_tries(const struct drive *drive);
