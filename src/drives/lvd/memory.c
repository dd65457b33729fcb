#include "drives/lvd/memory.h"

#include <string.h>

#include "drives/lvd/drive.h"

/* The parameter record is an image of the words by number. The manual fixes those numbers, so the
 * layout outlives any change to the parameter table. */
enum { IMAGE_WORDS = LVD_TABLE_FIRST + LVD_TABLE_STORED };

static const struct store_record parameter_record = {0, LVD_RECORD_CAPACITY, 1};
static const struct store_record program_record = {STORE_SPAN(LVD_RECORD_CAPACITY),
                                                   LVD_RECORD_CAPACITY, 1};

static uint16_t kept_bits(const struct lvd_drive *drive, unsigned number)
{
    switch (number) {
    case LVD_NUMBER(setup):
        return (uint16_t) ~(LVD_RESTART_LINKS | LVD_OUTPUT_OVERLOAD);
    case LVD_NUMBER(mode_bits):
        return drive->mode->kept_bits;
    case LVD_NUMBER(inputs):
        return (uint16_t)~LVD_PIN_INPUTS;
    case LVD_NUMBER(commands):
        return LVD_FULL_MENU | LVD_KEYPAD_LOCK | LVD_UNDERVOLTAGE_RESETS | LVD_PLC_RUNS;
    default:
        return UINT16_MAX;
    }
}

void lvd_memory_defaults(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    param_reset(&lvd_family.params, drive->model, PARAM_WRITE, regs);
    regs->version = LVD_VERSION;
    memset(regs->table, 0, sizeof regs->table);
    drive->table = (struct lvd_table){0};
    lvd_mode_select(drive);
    lvd_plc_default_program(drive->program);
}

static void adopt(struct lvd_drive *drive, const uint16_t image[static IMAGE_WORDS])
{
    /* Pr31 comes before the words whose rows it selects. */
    for (unsigned number = 0; number < LVD_NUMBERS; number++)
        if (drive->row[number] && (drive->row[number]->flags & PARAM_STORED))
            lvd_write_word(drive, number, kept_bits(drive, number), image[number]);

    struct lvd_registers *regs = &drive->regs;
    memcpy(regs->table, &image[LVD_TABLE_FIRST], LVD_TABLE_STORED * sizeof *image);
    lvd_table_show(drive);
}

void lvd_memory_load(struct lvd_drive *drive)
{
    lvd_memory_defaults(drive);

    uint16_t image[IMAGE_WORDS] = {0};
    enum store_result parameters = store_load(drive->store, &parameter_record, image, sizeof image);
    if (parameters == STORE_OK)
        adopt(drive, image);
    else if (parameters != STORE_EMPTY)
        lvd_raise_alarm(drive, LVD_ALARM_PARAMETER_CHECKSUM);

    enum store_result program =
        store_load(drive->store, &program_record, drive->program, sizeof drive->program);
    if (program != STORE_OK)
        lvd_plc_default_program(drive->program);
    if (program != STORE_OK && program != STORE_EMPTY)
        lvd_raise_alarm(drive, LVD_ALARM_PROGRAM_CHECKSUM);
}

bool lvd_memory_is_damaged(const struct lvd_drive *drive)
{
    return drive->regs.alarm == LVD_ALARM_PROGRAM_CHECKSUM ||
           drive->regs.alarm == LVD_ALARM_PARAMETER_CHECKSUM;
}

bool lvd_save_parameters(struct lvd_drive *drive)
{
    lvd_table_exchange(drive);
    return store_save(drive->store, &parameter_record, drive->regs.word,
                      IMAGE_WORDS * sizeof *drive->regs.word);
}

bool lvd_save_program(const struct lvd_drive *drive)
{
    return store_save(drive->store, &program_record, drive->program, sizeof drive->program);
}
