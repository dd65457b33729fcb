#include "host/clients/lvd/takeover.h"

#include "lang/pico_plc/words.h"

static bool writes_control(const struct lvd_footprint *plc, unsigned mask)
{
    return (plc->written[LVD_NUMBER(control)] & mask) != 0;
}

bool lvd_internal_is_free(const struct lvd_footprint *plc)
{
    return plc->written[LVD_NUMBER(internal_rpm)] == 0 &&
           !writes_control(plc, LVD_USE_MODE | LVD_HOLD | LVD_DIGITAL_REFERENCE |
                                    LVD_FREQUENCY_REFERENCE);
}

bool lvd_mode_is_free(const struct lvd_footprint *plc)
{
    return !lvd_writes_mode(plc) && !writes_control(plc, LVD_USE_MODE | LVD_HOLD);
}

bool lvd_is_jogging(const struct lvd_condition *now)
{
    if ((now->control & LVD_HOLD) || (now->functions & LVD_HOMINGS))
        return false;
    return lvd_source_of(now) == LVD_FROM_INTERNAL ||
           (lvd_source_of(now) == LVD_FROM_MODE && now->mode == LVD_MODE_MAINTENANCE &&
            !(now->mode_bits & (LVD_SHUTTLE | LVD_TEST_WIRING)));
}

bool lvd_check_is_free(struct drive *drive, struct error *error)
{
    struct lvd_condition now;
    if (lvd_session(drive)->job != LVD_JOB_NONE)
        return true;
    if (!lvd_check_is_drive(drive, error) || !lvd_get_condition(drive, &now, error))
        return false;
    if (!(now.status & LVD_ENABLED) || lvd_is_jogging(&now))
        return true;
    if (now.control & LVD_STOP)
        return lvd_check_way(&now, 0, error);
    if (lvd_source_of(&now) == LVD_FROM_MODE && now.mode == LVD_MODE_SPINDLE)
        return fail(error, ERROR_REFUSED, "mode 12 holds the spindle's angle; clear b40.2 first");
    return !lvd_is_commanded(&now) ||
           fail(error, ERROR_REFUSED, "the motor is following %s; run `stop` first",
                lvd_name_source(&now).text);
}

/* A speed that the motor runs at must not come back when the settings do. */
static bool end_jog(struct drive *drive, const struct lvd_condition *now, struct error *error)
{
    if (!(now->status & LVD_ENABLED) || !lvd_is_jogging(now))
        return true;
    if (lvd_source_of(now) == LVD_FROM_INTERNAL)
        return lvd_put(drive, LVD_NUMBER(internal_rpm), 0, error);
    return lvd_switch(drive, LVD_NUMBER(mode_bits), LVD_JOG_FORWARD | LVD_JOG_BACK, false, error);
}

/* Keeps the setting's turn in the order of giving back, even if it has that value already. */
static bool lend(struct drive *drive, const char *name, int64_t value, struct error *error)
{
    return drive_reserve(drive, name, error) && drive_borrow(drive, name, value, error);
}

bool lvd_note_borrowed(struct drive *drive, struct error *error)
{
    for (size_t i = 0; i < drive->borrowed_count; i++)
        if (!drive_read(drive, &drive->borrowed[i].ref, &drive->borrowed[i].lent, error))
            return false;
    return true;
}

bool lvd_note_word(struct drive *drive, unsigned number, struct error *error)
{
    for (size_t i = 0; i < drive->borrowed_count; i++)
        if (drive->borrowed[i].ref.param->address == pico_plc_row(number)->address &&
            !drive_read(drive, &drive->borrowed[i].ref, &drive->borrowed[i].lent, error))
            return false;
    return true;
}

bool lvd_take_internal(struct drive *drive, const struct lvd_condition *now, struct error *error)
{
    /* A position loop that is left out will find itself with a following error. */
    return (!lvd_keeps_position(now) || drive_reserve(drive, "Pb70.following_error", error)) &&
           end_jog(drive, now, error) && lend(drive, "Pr5", 0, error) &&
           drive_borrow(drive, "Pb40.frequency_reference", 0, error) &&
           drive_borrow(drive, "Pb40.digital_reference", 1, error) &&
           lend(drive, "Pb40.use_mode", 0, error) && lend(drive, "Pb40.hold", 0, error);
}

/* All modes share these words, and a new mode bends them to its own ranges. */
static bool borrow_mode_words(struct drive *drive, int32_t mode, struct error *error)
{
    const struct param_scope scope = {&lvd_family, drive->model, mode};
    for (size_t i = 0; i < lvd_family.params.count; i++) {
        const struct param *row = &lvd_family.params.rows[i];
        if (row->doc.modes != 0 && (row->flags & PARAM_STORED) && param_in_scope(row, &scope) &&
            !drive_reserve(drive, row->doc.name, error))
            return false;
    }
    return true;
}

bool lvd_take_mode(struct drive *drive, const struct lvd_condition *now, enum lvd_mode_number mode,
                   struct error *error)
{
    struct lvd_session *session = lvd_session(drive);
    if (!end_jog(drive, now, error))
        return false;
    lvd_pause_scans(drive, 1); /* or the jog's speed would be frozen */

    /* The manual wants b40.2 clear for this, and then only b40.3 keeps Pr7 away from the motor. */
    if (!lend(drive, "Pb40.hold", 1, error) || !lend(drive, "Pb40.use_mode", 0, error) ||
        (!session->took_mode && !borrow_mode_words(drive, now->mode, error)))
        return false;
    session->took_mode = true;
    return drive_borrow(drive, "Pr31", mode, error) &&
           lvd_switch(drive, LVD_NUMBER(mode_bits), UINT16_MAX, false, error);
}

bool lvd_take_positioner(struct drive *drive, const struct lvd_condition *now,
                         const struct lvd_positioner *positioner, struct error *error)
{
    return lvd_take_mode(drive, now, LVD_MODE_COMBINED, error) &&
           lvd_put(drive, LVD_NUMBER(mode.gearing.max_rpm), now->rated_rpm, error) &&
           lvd_put(drive, LVD_NUMBER(mode.gearing.slip_rpm), 0, error) &&
           lvd_put(drive, LVD_NUMBER(mode.gearing.move_rpm), positioner->speed_rpm, error) &&
           lvd_put(drive, LVD_NUMBER(mode.gearing.move_ramp_ms), positioner->ramp_ms, error) &&
           lvd_put(drive, LVD_NUMBER(mode.loop.error_window), INT16_MAX, error) &&
           lvd_put(drive, LVD_NUMBER(mode.loop.gain), positioner->gain, error) &&
           lvd_switch(drive, LVD_NUMBER(mode_bits), LVD_MOVE_FEED_FORWARD, positioner->feed_forward,
                      error) &&
           lvd_forget_target(drive, error);
}

bool lvd_proceed(struct drive *drive, const struct lvd_condition *now, bool follow_mode,
                 struct error *error)
{
    if (!lvd_switch(drive, LVD_NUMBER(control), LVD_USE_MODE, follow_mode, error) ||
        !lvd_switch(drive, LVD_NUMBER(control), LVD_HOLD, false, error))
        return false;
    if (now->control & LVD_SOFT_ENABLE)
        return true;
    return (drive->link->kind != PORT_SERIAL || drive_borrow(drive, "Pb40.serial_on", 1, error)) &&
           drive_borrow(drive, "Pb40.enable", 1, error);
}

bool lvd_forget_target(struct drive *drive, struct error *error)
{
    int32_t mode, position;
    if (!lvd_get(drive, LVD_NUMBER(mode_number), &mode, error))
        return false;
    if (mode == LVD_MODE_COMBINED)
        return lvd_switch(drive, LVD_NUMBER(mode_bits), LVD_ALIGN_POSITIONS, true, error);
    return lvd_get_long(drive, LVD_NUMBER(mode.loop.position), &position, error) &&
           lvd_put_long(drive, LVD_NUMBER(mode.loop.reference), position, error);
}

/* What b40.3 freezes must be exactly 0, or the shaft would creep while the settings go back. */
static bool freeze(struct drive *drive, enum lvd_job job, struct error *error)
{
    if (job != LVD_JOB_JOG_IN_MODE && !lvd_put(drive, LVD_NUMBER(mode.loop.gain), 0, error))
        return false;
    lvd_pause_scans(drive, 1);
    return lvd_switch(drive, LVD_NUMBER(control), LVD_HOLD, true, error) &&
           lvd_switch(drive, LVD_NUMBER(control), LVD_USE_MODE, false, error);
}

bool lvd_release(struct drive *drive, struct error *error)
{
    struct lvd_session *session = lvd_session(drive);
    enum lvd_job job = session->job;
    bool took_mode = session->took_mode;
    session->job = LVD_JOB_NONE;
    session->took_mode = false;
    return job == LVD_JOB_NONE ||
           ((!took_mode || freeze(drive, job, error)) && lvd_forget_target(drive, error));
}
