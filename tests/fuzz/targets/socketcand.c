/* The elements of socketcand, from a client and from a server. */
#include "protocol/socketcand.h"
#include "support/events.h"

typedef bool decode_element(const struct socketcand_element *element, struct can_message *message);

static void require_reads_as(const char *text, size_t size, decode_element *decode,
                             const struct can_message *message)
{
    struct socketcand_reader reader = {0};
    struct socketcand_element element;
    size_t used = 0;
    while (used < size && !socketcand_read(&reader, (uint8_t)text[used], &element))
        used++;
    struct can_message again;
    REQUIRE(used < size && decode(&element, &again));
    require_same_message(message, &again);
}

static void run(struct input input)
{
    struct socketcand_reader reader = {0};
    for (size_t i = 0; i < input.size; i++) {
        struct socketcand_element element;
        struct can_message message;
        if (!socketcand_read(&reader, input.bytes[i], &element) ||
            !(socketcand_decode_send(&element, &message) ||
              socketcand_decode_frame(&element, &message)))
            continue;
        char text[SOCKETCAND_ELEMENT_MAX];
        require_reads_as(text, socketcand_encode_send(&message, text), socketcand_decode_send,
                         &message);
        require_reads_as(text, socketcand_encode_frame(&message, UINT64_MAX >> i % 64, text),
                         socketcand_decode_frame, &message);
    }
}

static void sow(void)
{
    seed_text("< open can0 >< rawmode >< send 601 8 40 0 10 0 0 0 0 0 >< send 1FFFFFFF 0 >");
    seed_text("< hi >< ok >< frame 581 12.000250 4300100092010200 >< frame 080 0.5  >");
}

const struct fuzz_target socketcand_target = {run, sow};
