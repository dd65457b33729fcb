#include "drives/lvd/access.h"

#include <string.h>

#include "drives/lvd/commands.h"
#include "drives/lvd/drive.h"

enum { BYTE_BITS = 8 };

void lvd_index_rows(struct lvd_drive *drive)
{
    memset(drive->row, 0, sizeof drive->row);
    for (size_t i = 0; i < lvd_family.params.count; i++) {
        /* A mode's own row comes after the general one, and so replaces it. */
        const struct param *row = &lvd_family.params.rows[i];
        if (param_in_model(row, drive->model) &&
            (row->space == LVD_MODE_NONE || row->space == drive->mode_number))
            drive->row[lvd_param_number(row)] = row;
    }
}

const struct param *lvd_row_at(const struct lvd_drive *drive, uint32_t address)
{
    const struct param *row = param_find(&lvd_family.params, drive->model, LVD_MODE_NONE, address);
    if (!row)
        row = param_find(&lvd_family.params, drive->model, LVD_MODE_NONE, address - 1);
    if (!row || address - row->address >= param_size(row))
        return NULL;
    return drive->row[lvd_param_number(row)];
}

uint16_t lvd_clamp(const struct param *row, uint16_t word)
{
    int32_t value = row->type == PARAM_I16 ? (int16_t)word : word;
    if (row->min != row->max)
        return (uint16_t)clamp32(value, row->min, row->max);
    return row->type == PARAM_U8 ? (uint8_t)word : word;
}

/* The bits of a writable parameter that only the drive changes. */
static uint16_t reported_bits(const struct lvd_drive *drive, unsigned number)
{
    switch (number) {
    case LVD_NUMBER(status):
        return (uint16_t) ~(LVD_EXTERNAL_ALARM | LVD_AUXILIARY_ALARM | LVD_CAN_HEARD);
    case LVD_NUMBER(setup):
        return LVD_OUTPUT_OVERLOAD;
    case LVD_NUMBER(mode_bits):
        return drive->mode->reported_bits;
    case LVD_NUMBER(inputs):
        return LVD_PIN_INPUTS;
    default:
        return 0;
    }
}

void lvd_write_word(struct lvd_drive *drive, unsigned number, uint16_t mask, uint16_t bits)
{
    const struct param *row = drive->row[number];
    if (!row || !(row->flags & PARAM_WRITE))
        return;
    uint16_t *word = &drive->regs.word[number];
    mask &= ~reported_bits(drive, number);
    *word = lvd_clamp(row, (*word & ~mask) | (bits & mask));

    if (number == LVD_NUMBER(mode_number) && *word != drive->mode_number)
        lvd_mode_select(drive);
    else if (number == LVD_NUMBER(table_value))
        drive->table.value_written = true;
    else if (number == LVD_NUMBER(table_next))
        drive->table.next_written = true;
}

uint32_t lvd_read(const struct lvd_drive *drive, uint32_t address, size_t length)
{
    uint32_t value = 0;
    for (size_t i = length; i-- > 0;) {
        const struct param *row = lvd_row_at(drive, address + i);
        value <<= BYTE_BITS;
        if (row) {
            uint16_t word = drive->regs.word[lvd_param_number(row)];
            value |= (uint8_t)(word >> BYTE_BITS * (address + i - row->address));
        }
    }
    return value;
}

void lvd_write(struct lvd_drive *drive, uint32_t address, size_t length, uint32_t value)
{
    for (uint32_t end = address + length; address < end;) {
        /* Both bytes of a word go in together, or the first might be clamped against the old. */
        const struct param *row = lvd_row_at(drive, address);
        size_t size = row && row->address == address && end - address > 1 ? param_size(row) : 1;
        if (row) {
            unsigned shift = BYTE_BITS * (address - row->address);
            uint16_t mask = size == 1 ? UINT8_MAX << shift : UINT16_MAX;
            lvd_write_word(drive, lvd_param_number(row), mask, (uint16_t)(value << shift));
        } else if (address == LVD_AUTO_ADDRESS_AT && (uint8_t)value == LVD_AUTO_ADDRESS_KEY) {
            lvd_take_address_from_inputs(drive);
        }
        address += size;
        value >>= BYTE_BITS * size;
    }
    lvd_obey(drive);
}

uint32_t lvd_read_program(const struct lvd_drive *drive, uint32_t offset, size_t length)
{
    uint32_t value = 0;
    for (size_t i = 0; i < length && offset + i < sizeof drive->program; i++)
        value |= (uint32_t)drive->program[offset + i] << BYTE_BITS * i;
    return value;
}

void lvd_write_program(struct lvd_drive *drive, uint32_t offset, size_t length, uint32_t value)
{
    if (drive->regs.commands & LVD_PLC_RUNS)
        return;
    for (size_t i = 0; i < length && offset + i < sizeof drive->program; i++)
        drive->program[offset + i] = (uint8_t)(value >> BYTE_BITS * i);
}
