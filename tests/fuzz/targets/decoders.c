/* Every family's decoder, on any traffic. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "support/events.h"

/* In the byte before each piece of traffic. The bits above them are the time since the last. */
enum { FROM_DRIVE = 1 << 0, ON_CAN = 1 << 1, MENDED = 1 << 2, GAP_SHIFT = 3 };
enum { SEED_MAX = 1500 };

static void decode(const struct client *client, struct input input)
{
    void *state = alloc_zeroed(1, client->decoder->state_size);
    struct buffer lines = {0};
    uint64_t time_us = 0;
    while (input.size > 0) {
        uint8_t head = take_byte(&input);
        time_us += ((uint64_t)1 << (head >> GAP_SHIFT)) - 1;
        struct traffic traffic = {.time_us = time_us, .from_drive = head & FROM_DRIVE};
        struct can_message message;
        uint8_t bytes[UINT8_MAX];
        if (head & ON_CAN) {
            message = take_message(&input);
            traffic.message = &message;
        } else {
            struct input piece = take_piece(&input);
            traffic.bytes = memcpy(bytes, piece.bytes, piece.size);
            traffic.size = piece.size;
            if (head & MENDED)
                mend_checksum(client->family, bytes, piece.size);
        }
        client->decoder->feed(state, &traffic, &lines);
    }

    /* What a bus carried must not be able to command a terminal. */
    for (size_t i = 0; i < lines.size; i++)
        REQUIRE(lines.data[i] == '\n' || (uint8_t)lines.data[i] >= ' ');
    buffer_free(&lines);
    free(state);
}

static void run(struct input input)
{
    for (size_t i = 0; clients[i]; i++)
        if (clients[i]->decoder)
            decode(clients[i], input);
}

static void note(void *buffer, const struct traffic *traffic)
{
    if (((struct buffer *)buffer)->size > SEED_MAX)
        return;
    uint8_t head = (traffic->from_drive ? FROM_DRIVE : 0) | (traffic->message ? ON_CAN : MENDED);
    buffer_append(buffer, &head, 1);
    if (traffic->message)
        put_message(buffer, traffic->message);
    else
        put_piece(buffer, traffic->bytes, traffic->size);
}

static void sow(void)
{
    for (size_t i = 0; clients[i]; i++) {
        for (unsigned choice = 0; choice < PORT_KINDS; choice++) {
            enum port_kind kind;
            struct stand *stand = stand_by_choice(clients[i]->family, (uint8_t)choice, &kind);
            struct buffer traffic = {0};
            overhear_host(stand, kind, &(struct bus_monitor){note, &traffic});
            stand_close(stand);
            seed(buffer_text(&traffic), traffic.size);
            buffer_free(&traffic);
        }
    }
}

const struct fuzz_target decoders_target = {run, sow};
