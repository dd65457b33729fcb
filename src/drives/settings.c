/* An entry is the parameter's address (3 bytes), space (1) and value (4), little-endian. */
#include "drives/settings.h"

#include "protocol/bytes.h"

enum { AT_SPACE = 3, AT_VALUE = 4 };

static bool is_kept(const struct param *param)
{
    return param && (param->flags & PARAM_STORED) && param->type != PARAM_TEXT;
}

bool settings_save(const struct settings *settings, unsigned model, const struct store_port *port,
                   const void *registers)
{
    uint8_t entries[SETTINGS_ENTRIES_MAX * SETTINGS_ENTRY_SIZE] = {0};
    size_t size = 0;
    for (size_t i = 0; i < settings->table->count; i++) {
        const struct param *param = &settings->table->rows[i];
        if (!is_kept(param) ||
            param != param_find(settings->table, model, param->space, param->address))
            continue;
        if (size == sizeof entries)
            return false;
        put_le(entries + size, AT_SPACE, param->address);
        entries[size + AT_SPACE] = param->space;
        put_le(entries + size + AT_VALUE, 4, (uint32_t)param_get(param, registers));
        size += SETTINGS_ENTRY_SIZE;
    }
    return store_save(port, &settings->record, entries, size);
}

enum store_result settings_load(const struct settings *settings, unsigned model,
                                const struct store_port *port, void *registers)
{
    struct store_copy copy;
    enum store_result result = store_find(port, &settings->record, &copy);
    if (result != STORE_OK)
        return result;

    uint8_t entry[SETTINGS_ENTRY_SIZE];
    for (uint32_t at = 0; at + sizeof entry <= copy.size; at += sizeof entry) {
        if (!port->read(port->context, copy.offset + at, entry, sizeof entry))
            return STORE_DAMAGED;
        const struct param *param =
            param_find(settings->table, model, entry[AT_SPACE], get_le(entry, AT_SPACE));
        if (is_kept(param))
            param_set(param, registers, get_le(entry + AT_VALUE, 4));
    }
    return STORE_OK;
}
