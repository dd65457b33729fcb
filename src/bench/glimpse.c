#include "bench/glimpse.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "bench/parts.h"

enum {
    /* A drive that plans no transmission after this long will not answer, and is not run on. */
    HOPE_US = 20000,

    /* A reply that is due to someone else within this time is let pass before the glimpse asks. */
    OWED_US = 1000000,
};

struct glimpse {
    struct unit *unit;
    uint64_t time_us;
    uint64_t next_tick_us;
    struct buffer inbox[PORT_KINDS]; /* bytes, and whole struct can_message */

    struct buffer state, machine;
    struct store_port store;
};

static bool refuse_program(void *context, uint32_t offset, const void *data, size_t size)
{
    (void)context, (void)offset, (void)data, (void)size;
    return false;
}

static bool refuse_erase(void *context, uint32_t offset, size_t size)
{
    return refuse_program(context, offset, NULL, size);
}

static void collect(struct glimpse *glimpse)
{
    const struct firmware *firmware = glimpse->unit->firmware;
    void *state = glimpse->unit->state;
    uint8_t piece[1024];
    size_t size;
    while (firmware->serial_transmit &&
           (size = firmware->serial_transmit(state, piece, sizeof piece)) > 0)
        buffer_append(&glimpse->inbox[PORT_SERIAL], piece, size);
    struct can_message message = {0};
    while (firmware->can_transmit && firmware->can_transmit(state, &message))
        buffer_append(&glimpse->inbox[PORT_CAN], &message, sizeof message);
}

static uint32_t quiet_us(const struct unit *unit)
{
    return unit->firmware->quiet_us ? unit->firmware->quiet_us(unit->state)
                                    : FIRMWARE_QUIET_FOREVER;
}

static void tick(struct glimpse *glimpse)
{
    struct unit *unit = glimpse->unit;
    struct machine *machine = unit->machine;
    glimpse->time_us = glimpse->next_tick_us;
    glimpse->next_tick_us += unit->firmware->period_us;
    machine->in.time_us += unit->firmware->period_us;
    unit->type->step(machine);
    if (unit->firmware->tick(unit->state, &machine->in, &machine->out))
        collect(glimpse);
}

struct glimpse *glimpse_begin(struct bench *bench, struct unit *unit)
{
    island_run(unit->island, bench->time_us);
    if (!unit->state)
        return NULL;
    struct glimpse *glimpse = alloc_zeroed(1, sizeof *glimpse);
    *glimpse =
        (struct glimpse){unit, bench->time_us, unit->next_tick_us, .store = unit->memory.port};
    buffer_append(&glimpse->state, unit->state, unit->firmware->state_size);
    buffer_append(&glimpse->machine, unit->machine, unit->type->size);
    unit->memory.port.program = refuse_program;
    unit->memory.port.erase = refuse_erase;

    if (unit->bus[PORT_SERIAL] && quiet_us(unit) < OWED_US)
        glimpse_wait(glimpse, quiet_us(unit) + unit->firmware->period_us);
    return glimpse;
}

void glimpse_end(struct glimpse *glimpse)
{
    struct unit *unit = glimpse->unit;
    memcpy(unit->state, glimpse->state.data, glimpse->state.size);
    memcpy(unit->machine, glimpse->machine.data, glimpse->machine.size);
    unit->memory.port = glimpse->store;

    buffer_free(&glimpse->state);
    buffer_free(&glimpse->machine);
    for (enum port_kind kind = 0; kind < PORT_KINDS; kind++)
        buffer_free(&glimpse->inbox[kind]);
    free(glimpse);
}

uint64_t glimpse_time_us(const struct glimpse *glimpse)
{
    return glimpse->time_us;
}

void glimpse_wait(struct glimpse *glimpse, uint64_t duration_us)
{
    uint64_t end_us = glimpse->time_us + duration_us;
    while (glimpse->next_tick_us <= end_us)
        tick(glimpse);
    glimpse->time_us = end_us;
}

void glimpse_send_bytes(struct glimpse *glimpse, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (glimpse->unit->firmware->serial_receive(glimpse->unit->state, bytes[i]))
            collect(glimpse);
}

void glimpse_send_message(struct glimpse *glimpse, const struct can_message *message)
{
    if (glimpse->unit->firmware->can_receive(glimpse->unit->state, message))
        collect(glimpse);
}

static size_t receive(struct glimpse *glimpse, struct buffer *inbox, void *data, size_t capacity,
                      uint64_t deadline_us)
{
    uint64_t hope_us = glimpse->time_us + HOPE_US;
    while (inbox->size == 0 && glimpse->next_tick_us <= deadline_us &&
           (glimpse->time_us < hope_us || quiet_us(glimpse->unit) != FIRMWARE_QUIET_FOREVER))
        tick(glimpse);
    if (inbox->size == 0 && deadline_us > glimpse->time_us) {
        glimpse->next_tick_us += deadline_us - glimpse->time_us;
        glimpse->time_us = deadline_us;
    }
    size_t size = inbox->size < capacity ? inbox->size : capacity;
    memcpy(data, buffer_text(inbox), size);
    buffer_consume(inbox, size);
    return size;
}

size_t glimpse_receive_bytes(struct glimpse *glimpse, uint8_t *bytes, size_t capacity,
                             uint64_t deadline_us)
{
    return receive(glimpse, &glimpse->inbox[PORT_SERIAL], bytes, capacity, deadline_us);
}

bool glimpse_receive_message(struct glimpse *glimpse, struct can_message *message,
                             uint64_t deadline_us)
{
    return receive(glimpse, &glimpse->inbox[PORT_CAN], message, sizeof *message, deadline_us) > 0;
}
