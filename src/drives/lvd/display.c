#include "drives/lvd/display.h"

#include "drives/lvd/drive.h"
#include "drives/lvd/editor.h"

/* Each of these returns the new end of the text. Nothing shown is longer than eight characters. */

static char *put_text(char *end, const char *text)
{
    while (*text != '\0')
        *end++ = *text++;
    return end;
}

static char *put_digits(char *end, uint32_t value, unsigned least_digits)
{
    unsigned digits = 1;
    for (uint32_t rest = value / 10; rest > 0 || digits < least_digits; rest /= 10)
        digits++;
    for (unsigned i = digits; i-- > 0; value /= 10)
        end[i] = (char)('0' + value % 10);
    return end + digits;
}

static char *put_label(char *end, const char *prefix, unsigned number)
{
    return put_digits(put_text(end, prefix), number, 2);
}

static char *put_value(char *end, const struct param *row, int32_t value)
{
    if (value < 0)
        *end++ = '-';
    uint32_t size = (uint32_t)(value < 0 ? -value : value);
    if (row->flags & LVD_THOUSANDTHS)
        return put_digits(put_text(put_digits(end, size / 1000, 1), "."), size % 1000, 3);
    if (row->flags & LVD_TENTHS)
        return put_digits(put_text(put_digits(end, size / 10, 1), "."), size % 10, 1);
    return put_digits(end, size, 1);
}

static char *put_status(char *end, const struct lvd_drive *drive)
{
    if (drive->regs.alarm != LVD_ALARM_NONE)
        return put_label(end, "Er.", drive->regs.alarm);
    if (!lvd_is_enabled(drive))
        return put_text(end, "IdLE");
    return put_text(end, drive->regs.status & LVD_I2T_ACTIVE ? "......" : "run");
}

static char *put_item(char *end, const struct lvd_drive *drive, unsigned item)
{
    if (item == LVD_NUMBER(speed_rpm))
        return put_status(end, drive);
    if (item >= LVD_FIRST_STEP_ITEM)
        return put_label(end, "In.", item - LVD_FIRST_STEP_ITEM);
    return put_label(end, drive->row[item]->flags & LVD_BIT_WORD ? "Pb." : "Pr.", item);
}

static char *put_field(char *end, const struct lvd_drive *drive, unsigned step, unsigned field)
{
    static const char names[PICO_PLC_OPCODES][sizeof "OUTN"] = {
        "LD",  "LDN", "OUT", "OUTN", "AND", "ANDN", "OR",  "ORN",
        "ADD", "SUB", "MUL", "DIV",  "SET", "RES",  "FIN", "END",
    };
    int value = lvd_editor_field(drive->program, step, field);
    if (value < 0)
        return end;
    return field == LVD_FIELD_OPCODE ? put_text(end, names[value]) : put_label(end, "", value);
}

static char *put_page(char *end, const struct lvd_drive *drive)
{
    const struct lvd_keypad *keypad = &drive->keypad;
    switch (keypad->page) {
    case LVD_PAGE_BIT:
        return put_label(put_label(end, "b", keypad->item), ".", keypad->part);
    case LVD_PAGE_VALUE: {
        const struct param *row = drive->row[keypad->item];
        int32_t value = (int32_t)param_get(row, &drive->regs);
        return put_value(end, row, row->flags & LVD_BIT_WORD ? value >> keypad->part & 1 : value);
    }
    case LVD_PAGE_FIELD:
        return put_field(end, drive, keypad->item - LVD_FIRST_STEP_ITEM, keypad->part);
    default:
        return put_item(end, drive, keypad->item);
    }
}

static char *put_notice(char *end, enum lvd_notice notice)
{
    if (notice == LVD_NOTICE_VERSION)
        return put_label(end, "r.", LVD_VERSION);
    return put_text(end, notice == LVD_NOTICE_RESET ? "rESet" : "donE");
}

void lvd_display(const struct lvd_drive *drive, char text[static BOARD_DISPLAY_SIZE])
{
    char *end;
    if (drive->keypad.notice_scans > 0)
        end = put_notice(text, drive->keypad.notice);
    else if (drive->current_loop.forced)
        end = put_text(text, "tESt");
    else
        end = put_page(text, drive);
    *end = '\0';
}
