#include "protocol/canopen/dictionary.h"

enum sdo_abort canopen_find(const struct canopen_dictionary *dictionary, uint32_t address,
                            const struct param **param)
{
    *param = param_find(dictionary->table, dictionary->model, 0, address);
    if (*param)
        return SDO_OK;
    uint32_t first = CANOPEN_ADDRESS(canopen_index_of(address), 0);
    bool has_object = param_find(dictionary->table, dictionary->model, 0, first) != NULL;
    return has_object ? SDO_ABORT_NO_SUBINDEX : SDO_ABORT_NO_OBJECT;
}

uint32_t canopen_value(const struct canopen_dictionary *dictionary, uint32_t address,
                       uint32_t if_absent)
{
    const struct param *param = param_find(dictionary->table, dictionary->model, 0, address);
    return param ? (uint32_t)param_get(param, dictionary->registers) : if_absent;
}

enum sdo_abort canopen_accept(const struct canopen_dictionary *dictionary,
                              const struct param *param, int64_t value)
{
    if (value > param_max(param))
        return SDO_ABORT_TOO_HIGH;
    if (value < param_min(param))
        return SDO_ABORT_TOO_LOW;
    return dictionary->hooks->accept(dictionary->context, param, value);
}

void canopen_reset_communication(const struct canopen_dictionary *dictionary, uint8_t node_id)
{
    for (size_t i = 0; i < dictionary->table->count; i++) {
        const struct param *param = &dictionary->table->rows[i];
        if (canopen_index_of(param->address) >= CANOPEN_MANUFACTURER_FIRST)
            break;
        if (!param_in_model(param, dictionary->model) || (param->flags & PARAM_STORED))
            continue;
        if (param->flags & CANOPEN_PLUS_NODE_ID)
            param_set(param, dictionary->registers, param->initial + node_id);
        else if (param->flags & PARAM_WRITE)
            param_set(param, dictionary->registers, param_from_bits(param, param->initial));
    }
}
