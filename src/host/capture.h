/* Traffic in a pcapng file: a packet for each frame, and an interface for each line. */
#pragma once

#include "host/transcript.h"

/* The file is made when its first line is added, so a command that fails early harms none. */
struct capture *capture_create(const char *path, const struct reporter *reporter);

/* Once its lines are closed. Fails if the file is incomplete. NULL is allowed. */
bool capture_close(struct capture *capture, struct error *error);

/* Each line may be used by a thread of its own. Its transcript is given `capture_line_take`, with
 * the line as context. */
struct capture_line {
    struct capture *capture;
    uint32_t interface;
    bool modbus_tcp;
};

bool capture_add_line(struct capture *capture, const struct line_info *info,
                      struct capture_line *line, struct error *error);
void capture_line_take(void *context, const struct frame *frame);

/* A link that is `link` but for writing its traffic down, with the time of day or, if it has its
 * own, with simulated time. `client` is NULL for any family. The result is `link` itself if that or
 * `capture` is NULL. On failure `link` is closed. */
struct link *capture_link(struct capture *capture, struct link *link, const struct client *client,
                          bool keeps_own_time, struct error *error);

/* What to add to the clock of a real port's link to get microseconds since 1970. */
uint64_t link_epoch_us(struct link *link);

/* ---- Reading one (capture_read.c) ---- */

struct capture_reader {
    bool (*take)(void *context, const struct line_info *line, const struct frame *frame);
    void *context;
    const struct client *client; /* the family on every line; NULL to go by what the file says */
    struct reporter reporter;
};

/* Calls `take` with each frame until that returns false. `name` is for messages. */
bool capture_read(const char *name, const uint8_t *data, size_t size,
                  const struct capture_reader *reader, struct error *error);
