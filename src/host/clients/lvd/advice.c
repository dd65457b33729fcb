#include "host/clients/lvd/advice.h"

#include "host/clients/lvd/condition.h"
#include "host/clients/lvd/program.h"

/* The commonest surprise with a new drive: the factory's program undoes a write within 6 ms. */
static bool warn_if_undone(struct drive *drive, const struct param *row, uint32_t bits,
                           struct error *error)
{
    struct lvd_footprint plc;
    unsigned number = lvd_param_number(row);
    if (!lvd_get_footprint(drive, &plc, error))
        return false;
    if (plc.written[number] & bits)
        report_warning(&drive->context.reporter,
                       "the PLC program also writes %s%s, and may undo this; b99.13=0 stops it",
                       number == LVD_NUMBER(control) ? "that bit of " : "", row->doc.name);
    return true;
}

/* Section 3.6. The new mode starts with the old one's words. */
static bool warn_if_mode_leads(struct drive *drive, uint32_t new_mode, struct error *error)
{
    int32_t mode, control;
    if (!lvd_get(drive, LVD_NUMBER(mode_number), &mode, error) ||
        !lvd_get(drive, LVD_NUMBER(control), &control, error))
        return false;
    if ((uint32_t)mode != new_mode && (control & LVD_USE_MODE))
        report_warning(&drive->context.reporter,
                       "b40.2 is set, so the new mode may move the motor; clear b40.2 before "
                       "changing Pr31");
    return true;
}

/* The conditions of section 3.4. */
static bool check_commands(struct drive *drive, uint32_t mask, uint32_t bits, struct error *error)
{
    int32_t held, control, alarm;
    if (!lvd_get(drive, LVD_NUMBER(commands), &held, error) ||
        !lvd_get(drive, LVD_NUMBER(control), &control, error) ||
        !lvd_get(drive, LVD_NUMBER(alarm), &alarm, error))
        return false;
    bool plc_runs = (((uint32_t)held & ~mask) | bits) & LVD_PLC_RUNS;
    if ((bits & LVD_ALL_DEFAULTS) && !plc_runs)
        return true; /* which ends every obstacle */

    const struct reporter *reporter = &drive->context.reporter;
    if (bits & LVD_ALL_DEFAULTS)
        report_warning(reporter, "the drive ignores b99.12 while the PLC runs; b99.13=0 stops it");
    if ((bits & LVD_MODE_DEFAULTS) && (control & LVD_USE_MODE))
        report_warning(reporter, "the drive ignores b99.11 while b40.2 is set");
    if (alarm != LVD_ALARM_PROGRAM_CHECKSUM && alarm != LVD_ALARM_PARAMETER_CHECKSUM)
        return true;
    if (bits & LVD_RESET_ALARMS)
        report_warning(reporter, "the drive ignores b99.10 during alarm %d, until b99.12", alarm);
    return !(bits & (LVD_SAVE_PROGRAM | LVD_SAVE_PARAMETERS)) ||
           lvd_refuse_alarm(alarm, "the drive would not save", error);
}

bool lvd_advise_on_write(struct drive *drive, const struct param *row, uint32_t mask, uint32_t bits,
                         struct error *error)
{
    const uint32_t switched =
        LVD_SECOND_SCALE | LVD_LEFT_LIMIT | LVD_RIGHT_LIMIT | LVD_STOP | LVD_DIGITAL_REFERENCE;
    const uint32_t commands = LVD_RESET_ALARMS | LVD_MODE_DEFAULTS | LVD_ALL_DEFAULTS |
                              LVD_SAVE_PROGRAM | LVD_SAVE_PARAMETERS;
    const struct lvd_session *session = lvd_session(drive);
    if (session->job != LVD_JOB_NONE || session->restoring)
        return true;

    bits &= mask;
    switch (lvd_param_number(row)) {
    case LVD_NUMBER(internal_rpm):
        return bits == 0 || warn_if_undone(drive, row, bits, error);
    case LVD_NUMBER(control):
        return !(bits & switched) || warn_if_undone(drive, row, bits, error);
    case LVD_NUMBER(mode_number):
        return warn_if_mode_leads(drive, bits, error);
    case LVD_NUMBER(commands):
        return !(bits & commands) || check_commands(drive, mask, bits, error);
    default:
        return true;
    }
}
