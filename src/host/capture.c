#include "host/capture.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/log_file.h"
#include "link/pcapng.h"
#include "protocol/modbus.h"

struct capture {
    pthread_mutex_t lock;
    struct log_file file;
    uint32_t interface_count;
};

struct capture *capture_create(const char *path, const struct reporter *reporter)
{
    struct capture *capture = alloc_zeroed(1, sizeof *capture);
    pthread_mutex_init(&capture->lock, NULL);
    log_file_init(&capture->file, path, reporter);
    return capture;
}

bool capture_close(struct capture *capture, struct error *error)
{
    if (!capture)
        return true;
    bool ok = log_file_close(&capture->file, error);
    pthread_mutex_destroy(&capture->lock);
    free(capture);
    return ok;
}

static bool open_file(struct capture *capture, struct error *error)
{
    struct buffer head = {0};
    pcapng_put_section(&head);
    bool ok = log_file_open(&capture->file, head.data, head.size, PCAPNG_MAGIC_SIZE, error);
    buffer_free(&head);
    return ok;
}

/* The description names the families, which is how a reader knows the decoders. */
static struct pcapng_interface interface_of(const struct line_info *info)
{
    struct pcapng_interface interface = {.kind = info->kind};
    struct buffer families = {0};
    for (unsigned i = 0; clients[i]; i++)
        if (info->families >> i & 1)
            buffer_format(&families, "%s%s", families.size > 0 ? ", " : "",
                          clients[i]->family->name);
    snprintf(interface.name, sizeof interface.name, "%s", info->name);
    snprintf(interface.description, sizeof interface.description, "%s", buffer_text(&families));
    buffer_free(&families);
    return interface;
}

bool capture_add_line(struct capture *capture, const struct line_info *info,
                      struct capture_line *line, struct error *error)
{
    struct pcapng_interface interface = interface_of(info);
    struct buffer block = {0};
    pcapng_put_interface(&block, &interface);

    pthread_mutex_lock(&capture->lock);
    bool ok = capture->file.fd >= 0 || open_file(capture, error);
    if (ok) {
        log_file_append(&capture->file, block.data, block.size);
        *line = (struct capture_line){capture, capture->interface_count++, info->modbus_tcp};
    }
    pthread_mutex_unlock(&capture->lock);
    buffer_free(&block);
    return ok;
}

/* A damaged frame goes to the Modbus dissector too, which shows what is left of it. */
static const char *dissector_of(const struct capture_line *line, const struct frame *frame)
{
    const struct traffic *traffic = &frame->traffic;
    if (line->modbus_tcp)
        return "mbtcp";
    if (traffic->message || !frame->may_be_modbus)
        return "data";
    bool is_ascii = traffic->bytes[0] == ':' && modbus_crc(traffic->bytes, traffic->size) != 0;
    return is_ascii ? "data" : "mbrtu";
}

void capture_line_take(void *context, const struct frame *frame)
{
    const struct capture_line *line = context;
    struct pcapng_packet packet = {line->interface, frame->traffic, frame->has_direction,
                                   .comment = frame->words};
    snprintf(packet.dissector, sizeof packet.dissector, "%s", dissector_of(line, frame));
    struct buffer block = {0};
    pcapng_put_packet(&block, &packet);

    pthread_mutex_lock(&line->capture->lock);
    log_file_append(&line->capture->file, block.data, block.size);
    pthread_mutex_unlock(&line->capture->lock);
    buffer_free(&block);
}
