/* A capture, from its bytes to frames in words; and each frame through the writer and back. */
#include "link/pcapng.h"

#include <string.h>

#include "host/capture.h"
#include "support/events.h"

enum { SEED_MAX = 1500 };

static void ignore_interface(void *context, const struct pcapng_interface *interface)
{
    (void)context, (void)interface;
}

static bool compare(void *context, const struct pcapng_packet *packet)
{
    const struct traffic **awaited = context;
    const struct traffic *written = *awaited;
    const struct traffic *read = &packet->traffic;
    REQUIRE(read->time_us == written->time_us && read->from_drive == written->from_drive);
    if (written->message)
        require_same_message(read->message, written->message);
    else
        REQUIRE(read->size == written->size &&
                memcmp(read->bytes, written->bytes, read->size) == 0);
    *awaited = NULL;
    return true;
}

static void begin_file(struct buffer *file, enum port_kind kind)
{
    pcapng_put_section(file);
    pcapng_put_interface(file,
                         &(struct pcapng_interface){kind, "bus", "lvd, dmac, mcd, mibl, rs4345"});
}

static void put_traffic(struct buffer *file, const struct traffic *traffic, const char *comment)
{
    pcapng_put_packet(file, &(struct pcapng_packet){0, *traffic, true, "data", comment});
}

static void require_printable(const char *text)
{
    for (; *text; text++)
        REQUIRE((uint8_t)*text >= ' ');
}

static bool take(void *context, const struct line_info *line, const struct frame *frame)
{
    (void)context;
    require_printable(line->name);
    require_printable(frame->words);

    struct buffer file = {0};
    begin_file(&file, line->kind);
    put_traffic(&file, &frame->traffic, frame->words);
    const struct traffic *awaited = &frame->traffic;
    struct pcapng_visitor visitor = {ignore_interface, compare, (void *)&awaited};
    struct error error;
    REQUIRE_OK(pcapng_read("copy", (const uint8_t *)file.data, file.size, &visitor, &error),
               &error);
    REQUIRE(!awaited);
    buffer_free(&file);
    return true;
}

static void run(struct input input)
{
    struct error error;
    capture_read("input", input.bytes, input.size, &(struct capture_reader){take}, &error);
}

static void note(void *file, const struct traffic *traffic)
{
    if (((struct buffer *)file)->size < SEED_MAX)
        put_traffic(file, traffic, "");
}

static void sow(void)
{
    for (size_t i = 0; clients[i]; i++) {
        for (unsigned choice = 0; choice < PORT_KINDS; choice++) {
            enum port_kind kind;
            struct stand *stand = stand_by_choice(clients[i]->family, (uint8_t)choice, &kind);
            struct buffer file = {0};
            begin_file(&file, kind);
            overhear_host(stand, kind, &(struct bus_monitor){note, &file});
            stand_close(stand);
            seed(file.data, file.size);
            buffer_free(&file);
        }
    }
}

const struct fuzz_target pcapng_target = {run, sow};
