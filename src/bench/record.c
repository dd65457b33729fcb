#include "bench/record.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/log_file.h"
#include "bench/parts.h"
#include "bench/plan_parts.h"
#include "lang/traffic_text.h"

enum { MEMORY_ROW_SIZE = 32 };

struct recorder {
    struct log_file file;
    struct buffer text; /* not yet written */
};

struct recorder *recorder_create(const char *path, const struct reporter *reporter)
{
    struct recorder *recorder = alloc_zeroed(1, sizeof *recorder);
    log_file_init(&recorder->file, path, reporter);
    return recorder;
}

bool recorder_close(struct recorder *recorder, struct error *error)
{
    if (!recorder)
        return true;
    bool ok = log_file_close(&recorder->file, error);
    buffer_free(&recorder->text);
    free(recorder);
    return ok;
}

/* ---- The starting state ---- */

/* Presets, and the files that they name, have all gone into the memories. */
static void put_settings(struct buffer *text, const struct plan_settings *settings)
{
    for (size_t i = 0; i < settings->count; i++)
        if (!is_preset(settings->items[i].key))
            buffer_format(text, "bench %s = %s\n", settings->items[i].key,
                          settings->items[i].value);
}

static void put_drive(struct buffer *text, const struct plan *plan, const struct drive_plan *drive)
{
    buffer_format(text, "bench [drive %s]\nbench model = %s", drive->name,
                  drive_plan_model(drive)->name);
    const char *lead = "\nbench bus = ";
    for (enum port_kind kind = 0; kind < PORT_KINDS; kind++) {
        if (drive->bus[kind] != NO_BUS && !plan->buses[drive->bus[kind]].own) {
            buffer_format(text, "%s%s", lead, plan->buses[drive->bus[kind]].name);
            lead = ", ";
        }
    }
    buffer_format(text, "\n");
    put_settings(text, &drive->settings);
}

static void put_plan(struct buffer *text, const struct plan *plan)
{
    for (const struct bus_plan *bus = plan->buses; bus < plan->buses + plan->bus_count; bus++) {
        if (bus->own)
            continue;
        buffer_format(text, "bench [bus %s]\nbench type = %s\n", bus->name,
                      port_kind_name(bus->kind));
        put_settings(text, &bus->signals);
    }
    for (size_t i = 0; i < plan->drive_count; i++)
        put_drive(text, plan, &plan->drives[i]);
}

static bool is_erased(const struct traffic *row)
{
    for (size_t i = 0; i < row->size; i++)
        if (row->bytes[i] != STORE_ERASED)
            return false;
    return true;
}

static void put_memory(struct buffer *text, const struct unit *unit)
{
    for (uint32_t offset = 0; offset < unit->memory.size; offset += MEMORY_ROW_SIZE) {
        uint32_t left = unit->memory.size - offset;
        struct traffic row = {.bytes = memory_image(&unit->memory) + offset,
                              .size = left < MEMORY_ROW_SIZE ? left : MEMORY_ROW_SIZE};
        if (is_erased(&row))
            continue;
        buffer_format(text, "memory %s %u ", unit->plan->name, offset);
        traffic_to_text(&row, text);
        buffer_format(text, "\n");
    }
}

void record_start(const struct bench *bench)
{
    if (!bench->options.recorder)
        return;
    struct buffer *text = &bench->options.recorder->text;
    buffer_format(text, RECORDING_MAGIC "%d\nversion " DRIVEBENCH_VERSION "\nseed %" PRIu64 "\n",
                  RECORDING_FORMAT, bench->options.seed);
    put_plan(text, bench->plan);
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        put_memory(text, &bench->units[i]);
    buffer_format(text, "0 start\n");
}

bool record_commit(const struct bench *bench, struct error *error)
{
    struct recorder *recorder = bench->options.recorder;
    if (!recorder)
        return true;
    bool ok = log_file_open(&recorder->file, recorder->text.data, recorder->text.size,
                            strlen(RECORDING_MAGIC), error);
    buffer_free(&recorder->text);
    return ok;
}

/* ---- Events ---- */

static void begin_line(struct recorder *recorder, uint64_t time_us, const char *verb)
{
    buffer_format(&recorder->text, "%" PRIu64 " %s", time_us, verb);
}

/* `traffic` is the line's last word, or NULL. */
static void end_line(struct recorder *recorder, const struct traffic *traffic)
{
    if (traffic) {
        buffer_append(&recorder->text, " ", 1);
        traffic_to_text(traffic, &recorder->text);
    }
    buffer_append(&recorder->text, "\n", 1);
    if (recorder->file.fd < 0)
        return;
    log_file_append(&recorder->file, recorder->text.data, recorder->text.size);
    buffer_consume(&recorder->text, recorder->text.size);
}

void record_send(const struct bus *bus, const struct packet *head, const uint8_t *bytes)
{
    struct recorder *recorder = bus->bench->options.recorder;
    if (!recorder)
        return;
    struct traffic traffic = {.message = bus->plan->kind == PORT_CAN ? &head->message : NULL,
                              .bytes = bytes,
                              .size = head->size};
    begin_line(recorder, head->ready_us, head->garbled ? "garble" : "send");
    buffer_format(&recorder->text, " %s %u %u", bus->plan->name, head->sender, head->bitrate);
    end_line(recorder, head->garbled ? NULL : &traffic);
}

void record_reply(const struct bus *bus, const struct traffic *traffic)
{
    struct recorder *recorder = bus->bench->options.recorder;
    if (!recorder)
        return;
    begin_line(recorder, traffic->time_us, "reply ");
    buffer_format(&recorder->text, "%s", bus->plan->name);
    end_line(recorder, traffic);
}

void record_set(const struct bench *bench, const struct assignment *assignments, size_t count)
{
    struct recorder *recorder = bench->options.recorder;
    if (!recorder || count == 0)
        return;
    begin_line(recorder, bench->time_us, "set");
    for (size_t i = 0; i < count; i++)
        buffer_format(&recorder->text, " %s=%s", assignments[i].name, assignments[i].value);
    end_line(recorder, NULL);
}

void record_end(struct bench *bench)
{
    struct recorder *recorder = bench->options.recorder;
    if (!recorder || recorder->file.fd < 0)
        return;
    bench_catch_up(bench);
    begin_line(recorder, bench->time_us, "end");
    end_line(recorder, NULL);
}
