#include "protocol/param.h"

#include <string.h>

static const struct {
    uint8_t size;
    int32_t min;
    uint32_t max;
} types[] = {
    [PARAM_BOOL] = {1, 0, 1},
    [PARAM_U8] = {1, 0, UINT8_MAX},
    [PARAM_I8] = {1, INT8_MIN, INT8_MAX},
    [PARAM_U16] = {2, 0, UINT16_MAX},
    [PARAM_I16] = {2, INT16_MIN, INT16_MAX},
    [PARAM_U32] = {4, 0, UINT32_MAX},
    [PARAM_I32] = {4, INT32_MIN, INT32_MAX},
    [PARAM_TEXT] = {0, 0, 0},
};

const struct param *param_find(const struct param_table *table, unsigned model, uint8_t space,
                               uint32_t address)
{
    size_t low = 0;
    size_t high = table->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (table->rows[middle].address < address)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < table->count && table->rows[low].address == address; low++) {
        const struct param *param = &table->rows[low];
        if (param->space == space && param_in_model(param, model))
            return param;
    }
    return NULL;
}

size_t param_size(const struct param *param)
{
    return types[param->type].size;
}

int64_t param_from_bits(const struct param *param, uint32_t bits)
{
    switch (param->type) {
    case PARAM_BOOL:
    case PARAM_U8:
        return (uint8_t)bits;
    case PARAM_I8:
        return (int8_t)bits;
    case PARAM_U16:
        return (uint16_t)bits;
    case PARAM_I16:
        return (int16_t)bits;
    case PARAM_I32:
        return (int32_t)bits;
    default:
        return bits;
    }
}

static bool has_range(const struct param *param)
{
    return param->min != 0 || param->max != 0;
}

int64_t param_min(const struct param *param)
{
    return has_range(param) ? param->min : types[param->type].min;
}

int64_t param_max(const struct param *param)
{
    return has_range(param) ? (int64_t)param->max : (int64_t)types[param->type].max;
}

bool param_accepts(const struct param *param, int64_t value)
{
    return value >= param_min(param) && value <= param_max(param);
}

/* Values are copied because a drive's memory map may put a double word at any even address. */
union cell {
    uint8_t byte;
    uint16_t word;
    uint32_t double_word;
};

int64_t param_get(const struct param *param, const void *registers)
{
    const uint8_t *place = (const uint8_t *)registers + param->offset;
    union cell cell;
    switch (param_size(param)) {
    case 1:
        return param_from_bits(param, *place);
    case 2:
        memcpy(&cell.word, place, sizeof cell.word);
        return param_from_bits(param, cell.word);
    case 4:
        memcpy(&cell.double_word, place, sizeof cell.double_word);
        return param_from_bits(param, cell.double_word);
    default:
        return 0;
    }
}

void param_set(const struct param *param, void *registers, int64_t value)
{
    size_t size = param_size(param);
    union cell cell;
    if (size == 1)
        cell.byte = (uint8_t)value;
    else if (size == 2)
        cell.word = (uint16_t)value;
    else
        cell.double_word = (uint32_t)value;
    memcpy((uint8_t *)registers + param->offset, &cell, size);
}

const char *param_get_text(const struct param *param, const void *registers)
{
    const char *text;
    memcpy(&text, (const uint8_t *)registers + param->offset, sizeof text);
    return text ? text : "";
}

void param_reset(const struct param_table *table, unsigned model, uint16_t flags, void *registers)
{
    /* Backwards, so that the first of several rows is the last to write. */
    for (size_t i = table->count; i-- > 0;) {
        const struct param *param = &table->rows[i];
        if (param_in_model(param, model) && (param->flags & flags) == flags)
            param_set(param, registers, param->initial);
    }
}
