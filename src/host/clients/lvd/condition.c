#include "host/clients/lvd/condition.h"

#include <stdio.h>
#include <stdlib.h>

#include "lang/pico_plc/words.h"

bool lvd_get_condition(struct drive *drive, struct lvd_condition *now, struct error *error)
{
    /* A homing may end between two reads. Once it is seen to be over, the rest shows its result. */
    return lvd_get(drive, LVD_NUMBER(functions), &now->functions, error) &&
           lvd_get(drive, LVD_NUMBER(control), &now->control, error) &&
           lvd_get(drive, LVD_NUMBER(mode_number), &now->mode, error) &&
           lvd_get(drive, LVD_NUMBER(mode_bits), &now->mode_bits, error) &&
           lvd_get(drive, LVD_NUMBER(commands), &now->commands, error) &&
           lvd_get(drive, LVD_NUMBER(rated_rpm), &now->rated_rpm, error) &&
           lvd_get(drive, LVD_NUMBER(main_reference), &now->main_reference, error) &&
           lvd_get(drive, LVD_NUMBER(mode_rpm), &now->mode_rpm, error) &&
           lvd_get(drive, LVD_NUMBER(status), &now->status, error) &&
           lvd_get(drive, LVD_NUMBER(alarm), &now->alarm, error) &&
           lvd_get(drive, LVD_NUMBER(speed_rpm), &now->speed_rpm, error) &&
           lvd_get_long(drive, LVD_NUMBER(mode.loop.position), &now->position, error);
}

enum lvd_source lvd_source_of(const struct lvd_condition *now)
{
    if (now->control & LVD_USE_MODE)
        return LVD_FROM_MODE;
    if (!(now->control & LVD_DIGITAL_REFERENCE))
        return LVD_FROM_ANALOG;
    return now->control & LVD_FREQUENCY_REFERENCE ? LVD_FROM_FREQUENCY : LVD_FROM_INTERNAL;
}

static const char *meaning_of(unsigned number, int32_t value)
{
    return param_choice_meaning(pico_plc_row(number)->doc.choices, value, "unknown");
}

struct lvd_source_text lvd_name_source(const struct lvd_condition *now)
{
    static const char *const names[] = {
        [LVD_FROM_ANALOG] = "the analog input",
        [LVD_FROM_INTERNAL] = "Pr5",
        [LVD_FROM_FREQUENCY] = "the frequency on X5",
    };
    struct lvd_source_text name;
    enum lvd_source source = lvd_source_of(now);
    if (now->functions & LVD_HOMINGS)
        snprintf(name.text, sizeof name.text, "the homing");
    else if (source == LVD_FROM_MODE)
        snprintf(name.text, sizeof name.text, "mode %d (%s)", now->mode,
                 meaning_of(LVD_NUMBER(mode_number), now->mode));
    else
        snprintf(name.text, sizeof name.text, "%s", names[source]);
    return name;
}

bool lvd_is_commanded(const struct lvd_condition *now)
{
    static const uint16_t busy_bits[LVD_MODE_COUNT] = {
        [LVD_MODE_MAINTENANCE] = LVD_SHUTTLE | LVD_JOG_FORWARD | LVD_JOG_BACK | LVD_TEST_WIRING,
        [LVD_MODE_POSITIONER] = LVD_MOVING | LVD_START_MOVE | LVD_RUN_PREPARED,
        [LVD_MODE_GEARING] = LVD_ENGAGE,
        [LVD_MODE_STEPPER] = LVD_ENGAGE,
        [LVD_MODE_COMBINED] = LVD_ENGAGE | LVD_POSITIONING,
        [LVD_MODE_CAN_CAM] = LVD_REAL_TIME | LVD_SHORT_CAM | LVD_LONG_CAM,
    };
    if (now->functions & LVD_HOMINGS)
        return true;
    if (lvd_source_of(now) != LVD_FROM_MODE || now->mode == LVD_MODE_TORQUE)
        return abs(now->main_reference) > LVD_CREEP_RPM;
    return abs(now->mode_rpm) > LVD_CREEP_RPM ||
           (now->mode < LVD_MODE_COUNT && (now->mode_bits & busy_bits[now->mode]));
}

bool lvd_keeps_position(const struct lvd_condition *now)
{
    return now->mode == LVD_MODE_POSITIONER || now->mode == LVD_MODE_GEARING ||
           now->mode == LVD_MODE_STEPPER || now->mode == LVD_MODE_COMBINED ||
           now->mode == LVD_MODE_CAN_CAM;
}

bool lvd_is_turning(const struct lvd_condition *now)
{
    return abs(now->speed_rpm) > LVD_CREEP_RPM;
}

static const char *remedy_for(int32_t alarm)
{
    switch (alarm) {
    case LVD_ALARM_OVERVOLTAGE:
        return "check the mains, or lengthen the ramps down";
    case LVD_ALARM_UNDERVOLTAGE:
        return "check the mains";
    case LVD_ALARM_OVERCURRENT:
        return "look for a short circuit in the motor or its cable";
    case LVD_ALARM_RESOLVER:
        return "check the resolver's cable";
    case LVD_ALARM_OVERHEAT:
        return "check the fans and the cabinet's temperature";
    case LVD_ALARM_EXTERNAL:
    case LVD_ALARM_AUXILIARY:
        return "that bit must go back to 0";
    case LVD_ALARM_OUTPUTS:
        return "check the loads on X6";
    case LVD_ALARM_PROGRAM_CHECKSUM:
    case LVD_ALARM_PARAMETER_CHECKSUM:
        return "write b99.13=0 b99.12=1 b99.10=1 for the factory state, then restore a backup";
    default:
        return "the manual does not list it";
    }
}

bool lvd_refuse_alarm(int32_t alarm, const char *what, struct error *error)
{
    return alarm == LVD_ALARM_NONE ||
           fail(error, ERROR_REFUSED, "%s: alarm %d, %s; %s", what, alarm,
                meaning_of(LVD_NUMBER(alarm), alarm), remedy_for(alarm));
}

bool lvd_check_way(const struct lvd_condition *now, double direction, struct error *error)
{
    if (!lvd_refuse_alarm(now->alarm, "the drive has tripped", error))
        return false;
    if (!(now->status & LVD_HEALTHY))
        return fail(error, ERROR_REFUSED, "the drive waits for an alarm reset; run `clear`");
    if (!(now->status & LVD_HARD_ENABLE))
        return fail(error, ERROR_REFUSED, "the enable input (in0, pin 1 of X7) is off");
    if (now->control & LVD_STOP)
        return fail(error, ERROR_REFUSED, "the stop function b40.6 holds the motor%s",
                    now->commands & LVD_PLC_RUNS ? "" : ", and the PLC is stopped (b99.13)");
    if (direction < 0 && (now->control & LVD_LEFT_LIMIT))
        return fail(error, ERROR_REFUSED, "the left limit switch (b40.4) bars negative motion");
    if (direction > 0 && (now->control & LVD_RIGHT_LIMIT))
        return fail(error, ERROR_REFUSED, "the right limit switch (b40.5) bars positive motion");
    return true;
}

/* ---- status ---- */

static void describe_state(const struct lvd_condition *now, struct drive_status *status)
{
    const char *text = "run";
    if (!(now->status & LVD_HEALTHY)) {
        status->state = DRIVE_FAULT;
        text = "alarm";
    } else if (!(now->status & LVD_ENABLED)) {
        status->state = DRIVE_DISABLED;
        text = now->status & LVD_HARD_ENABLE ? "idle: b40.9 is 0" : "idle: the enable input is off";
    } else {
        const int32_t rest_rpm = 1;
        status->state = abs(now->speed_rpm) > rest_rpm ? DRIVE_RUNNING : DRIVE_READY;
    }
    snprintf(status->state_text, sizeof status->state_text, "%s", text);

    char label[sizeof status->faults.items[0].label];
    snprintf(label, sizeof label, "alarm %d", now->alarm);
    if (now->alarm != LVD_ALARM_NONE)
        facts_add(&status->faults, label, "%s; %s", meaning_of(LVD_NUMBER(alarm), now->alarm),
                  remedy_for(now->alarm));
}

static void describe_restraints(const struct lvd_condition *now, struct facts *facts)
{
    if (now->control & LVD_STOP)
        facts_add(facts, "b40.6", "the stop function holds the motor");
    if (now->control & LVD_LEFT_LIMIT)
        facts_add(facts, "b40.4", "the left limit switch bars negative motion");
    if (now->control & LVD_RIGHT_LIMIT)
        facts_add(facts, "b40.5", "the right limit switch bars positive motion");
    if (now->control & LVD_HOLD)
        facts_add(facts, "b40.3", "the reference is frozen");
    if (now->status & LVD_I2T_ACTIVE)
        facts_add(facts, "b41.11", "the winding is hot, and the current is held to Pr33");
    if (now->status & LVD_BUS_OFF)
        facts_add(facts, "b41.14", "the CAN controller has left the bus");
}

bool lvd_status(struct drive *drive, struct drive_status *status, struct error *error)
{
    struct lvd_condition now;
    int32_t torque_permille, bus_v, winding_permille;
    if (!lvd_get_condition(drive, &now, error) ||
        !lvd_get(drive, LVD_NUMBER(torque_permille), &torque_permille, error) ||
        !lvd_get(drive, LVD_NUMBER(bus_v), &bus_v, error) ||
        !lvd_get(drive, LVD_NUMBER(winding_permille), &winding_permille, error))
        return false;

    describe_state(&now, status);
    status->speed_rpm = now.speed_rpm;
    status->position_rev = (double)now.position / LVD_COUNTS_PER_REV;

    struct facts *more = &status->more;
    facts_add(more, "reference", "%d rpm from %s",
              lvd_source_of(&now) == LVD_FROM_MODE ? now.mode_rpm : now.main_reference,
              lvd_name_source(&now).text);
    facts_add(more, "mode", "%d (%s)", now.mode, meaning_of(LVD_NUMBER(mode_number), now.mode));
    facts_add(more, "torque", "%.1f %% of peak", torque_permille / 10.0);
    facts_add(more, "bus", "%d V", bus_v);
    facts_add(more, "winding", "%.1f %% of its rated heat", winding_permille / 10.0);
    facts_add(more, "PLC", "%s", now.commands & LVD_PLC_RUNS ? "running" : "stopped");
    describe_restraints(&now, more);
    return true;
}
