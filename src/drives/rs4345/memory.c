#include "drives/rs4345/memory.h"

#include <string.h>

#include "drives/settings.h"
#include "protocol/bytes.h"

static const struct settings settings = {
    .table = &rs4345_family.params,
    .record = {.offset = 0, .capacity = RS4345_SETTINGS_CAPACITY, .version = 1},
};

static const struct store_record program_record = {
    .offset = STORE_SPAN(RS4345_SETTINGS_CAPACITY),
    .capacity = RS4345_CODE_SIZE,
    .version = 1,
};

static bool is_sound(enum store_result result)
{
    return result == STORE_OK || result == STORE_EMPTY;
}

static bool find_program(struct rs4345_memory *memory)
{
    enum store_result result = store_find(memory->port, &program_record, &memory->program);
    if (result != STORE_OK)
        memory->program.size = 0;
    return is_sound(result);
}

/* A memory that came from the other model may hold a current that this one cannot give. */
static bool reset_if_out_of_range(unsigned model, struct rs4345_registers *registers)
{
    bool any = false;
    for (size_t i = 0; i < settings.table->count; i++) {
        const struct param *row = &settings.table->rows[i];
        if (param_in_model(row, model) && !param_accepts(row, param_get(row, registers))) {
            param_set(row, registers, row->initial);
            any = true;
        }
    }
    return any;
}

bool rs4345_memory_open(struct rs4345_memory *memory, struct rs4345_registers *registers)
{
    enum store_result result = settings_load(&settings, memory->model, memory->port, registers);
    bool foreign = reset_if_out_of_range(memory->model, registers);
    return find_program(memory) && is_sound(result) && !foreign;
}

bool rs4345_memory_save_settings(const struct rs4345_memory *memory,
                                 const struct rs4345_registers *registers)
{
    return settings_save(&settings, memory->model, memory->port, registers);
}

bool rs4345_memory_save_program(struct rs4345_memory *memory)
{
    bool saved = store_save(memory->port, &program_record, memory->buffer,
                            rs4345_used_size(memory->buffer, sizeof memory->buffer));
    return find_program(memory) && saved;
}

bool rs4345_memory_recall_program(struct rs4345_memory *memory)
{
    memset(memory->buffer, 0, sizeof memory->buffer);
    return is_sound(
        store_load(memory->port, &program_record, memory->buffer, sizeof memory->buffer));
}

bool rs4345_memory_line(const struct rs4345_memory *memory, unsigned number, uint32_t *line)
{
    const struct store_port *port = memory->port;
    uint8_t bytes[RS4345_LINE_SIZE] = {0};
    uint32_t at = number * RS4345_LINE_SIZE;
    if (number >= RS4345_LINES ||
        (at < memory->program.size &&
         !port->read(port->context, memory->program.offset + at, bytes, sizeof bytes)))
        return false;
    *line = get_le(bytes, sizeof bytes);
    return true;
}

/* An erase that is cut short would look like damage, so each record is saved empty instead. Only
 * one of a later version, which no save replaces, needs the erase. */
bool rs4345_memory_erase(const struct rs4345_memory *memory)
{
    const struct store_port *port = memory->port;
    return (store_save(port, &program_record, NULL, 0) &&
            store_save(port, &settings.record, NULL, 0)) ||
           (port->erase(port->context, 0, RS4345_STORE_SIZE) && port->sync(port->context));
}
