#include "drives/lvd/table.h"

#include "drives/lvd/drive.h"

/* A mode in the table is these runs of parameters. It leaves out the two positions. */
static const struct {
    uint8_t first, count;
} mode_layout[] = {
    {LVD_NUMBER(mode_number), 1},
    {LVD_NUMBER(mode), LVD_NUMBER(mode.loop.reference) - LVD_NUMBER(mode)},
    {LVD_NUMBER(mode.positioner.distance),
     LVD_NUMBER(mode_bits) + 1 - LVD_NUMBER(mode.positioner.distance)},
};
enum { MODE_ELEMENTS = 18 };

void lvd_table_show(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    drive->table = (struct lvd_table){.shown_index = regs->table_index};
    if (regs->table_index < LVD_TABLE_SIZE)
        regs->table_value = regs->table[regs->table_index];
    if (regs->table_index + 1 < LVD_TABLE_SIZE)
        regs->table_next = regs->table[regs->table_index + 1];
}

void lvd_table_exchange(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    const struct lvd_table *table = &drive->table;
    unsigned index = regs->table_index;

    /* While Pr43 stands still Pr44 has priority, even over what the program wrote directly. */
    if (index < LVD_TABLE_SIZE && (table->value_written || index == table->shown_index))
        regs->table[index] = regs->table_value;
    if (index + 1 < LVD_TABLE_SIZE && table->next_written)
        regs->table[index + 1] = regs->table_next;
    lvd_table_show(drive);
}

static void load_mode(struct lvd_drive *drive)
{
    const struct lvd_registers *regs = &drive->regs;
    if (regs->table_index > LVD_TABLE_SIZE - MODE_ELEMENTS)
        return;
    const uint16_t *element = &regs->table[regs->table_index];
    for (size_t run = 0; run < COUNT_OF(mode_layout); run++)
        for (unsigned i = 0; i < mode_layout[run].count; i++)
            lvd_write_word(drive, mode_layout[run].first + i, UINT16_MAX, *element++);
}

void lvd_table_scan(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    lvd_table_exchange(drive);
    if (lvd_take_bits(&regs->functions, LVD_LOAD_MODE))
        load_mode(drive);

    for (size_t i = 0; i < COUNT_OF(regs->comparator); i++) {
        bool on_reference = regs->functions & LVD_COMPARATOR_ON_REFERENCE << i;
        struct lvd_long watched =
            on_reference ? regs->mode.loop.reference : regs->mode.loop.position;
        lvd_set_bits(&regs->functions, LVD_COMPARATOR_ABOVE << i,
                     lvd_long_get(regs->comparator[i]) > lvd_long_get(watched));
    }
}
