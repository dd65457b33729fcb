/* The manual's test of a motor's wiring: unloaded, at a fifth of the voltage, it must run alike in
 * both directions.
 *
 * The manual then has the user move wires and try again. Reordering the Hall sensors in HW_POLARITY
 * has the same effect as reordering the phases, so this tries each order there instead, and works
 * back from the one that runs well to the wires. */
#include <inttypes.h>
#include <math.h>

#include "host/clients/mibl/condition.h"
#include "host/clients/mibl/ops.h"
#include "host/clients/mibl/wire.h"

enum {
    SENSORS = 3,
    ALL_SENSORS = (1 << SENSORS) - 1,
    SAMPLE_US = 20000,
    SAMPLES = 10,     /* in a window, whose means are compared */
    WINDOWS_MAX = 15, /* an unloaded motor has long settled by then */
    HALL_FAULTS = MIBL_FAULT_HALL_STATE | MIBL_FAULT_HALL_TRANSITION,
    SURGE_FAULTS = MIBL_FAULT_OVERVOLTAGE | MIBL_FAULT_PHASE_OFF, /* shaking or braking may raise */
    EXPECTED_FAULTS = HALL_FAULTS | SURGE_FAULTS,
    COASTING_MAX_US = 120000000,
};

static const double test_share = 0.2;
static const double steady_share = 0.02; /* between windows */
static const double even_share = 0.05;   /* between directions */

enum symptom { HALL_FAULT, STALLS, UNEVEN, BACKWARD, RUNS_WELL };

struct trial {
    uint32_t polarity;
    enum symptom symptom;
    double forward_rad_s, reverse_rad_s; /* 0 unless it kept turning one way */
};

struct test {
    struct drive *drive;
    uint32_t value; /* the set-point */
    bool may_brake; /* the bus has room for what that gives back */
    bool has_moved;
};

/* ---- Turning the motor ---- */

/* The mean speed over a window, or 0 if the motor stood or shook. */
static bool watch(struct test *test, double *speed_rad_s, uint32_t *faults, struct error *error)
{
    int64_t sum = 0;
    int ways = 0;
    for (int i = 0; i < SAMPLES; i++) {
        struct mibl_condition now;
        if (!drive_wait(test->drive, SAMPLE_US, error) ||
            !mibl_get_condition(test->drive, &now, error))
            return false;
        *faults = now.faults | now.faults >> MIBL_HALF_SHIFT;
        if (!mibl_refuse_faults(
                now.faults & ~(uint32_t)(EXPECTED_FAULTS | EXPECTED_FAULTS << MIBL_HALF_SHIFT),
                "a fault ended the test", error))
            return false;
        sum += now.speed_rad_s;
        ways += (now.speed_rad_s > 0) - (now.speed_rad_s < 0);
    }
    *speed_rad_s = ways == SAMPLES || ways == -SAMPLES ? (double)sum / SAMPLES : 0;
    return true;
}

/* Runs a command until the speed is steady or a fault has taken the power off. */
static bool settle(struct test *test, uint32_t command, double *speed_rad_s, uint32_t *faults,
                   struct error *error)
{
    if (!mibl_command(test->drive, MIBL_COMMAND_ENABLE | command, error))
        return false;
    double before = NAN;
    for (int window = 0; window < WINDOWS_MAX; window++) {
        if (!watch(test, speed_rad_s, faults, error))
            return false;
        if (*faults != 0 || fabs(*speed_rad_s - before) <= steady_share * fabs(before))
            break;
        before = *speed_rad_s;
    }
    return true;
}

/* Takes the power off until the motor rests and the bus is back down. */
static bool coast(struct test *test, struct error *error)
{
    uint64_t since_us = drive_now_us(test->drive);
    while (drive_now_us(test->drive) - since_us < COASTING_MAX_US) {
        struct mibl_condition now;
        if (!mibl_command(test->drive, 0, error) || !drive_wait(test->drive, SAMPLE_US, error) ||
            !mibl_get_condition(test->drive, &now, error))
            return false;
        if (now.speed_rad_s == 0 && !(now.faults >> MIBL_HALF_SHIFT & SURGE_FAULTS))
            return true;
    }
    return fail(error, ERROR_REFUSED, "with its power off, the motor does not come to rest");
}

/* One direction, and then to rest. */
static bool run_one_way(struct test *test, uint32_t way, double *speed_rad_s, uint32_t *faults,
                        struct error *error)
{
    uint32_t start;
    uint32_t end;
    double resting_rad_s;
    if (!mibl_read(test->drive, MIBL_REG_POSITION, &start, error) ||
        !settle(test, way | test->value, speed_rad_s, faults, error) ||
        !mibl_read(test->drive, MIBL_REG_POSITION, &end, error))
        return false;
    test->has_moved |= end != start;
    if (*faults & SURGE_FAULTS)
        *speed_rad_s = 0; /* a motor that runs well gives nothing back */
    if (*faults == 0 && test->may_brake && !settle(test, 0, &resting_rad_s, faults, error))
        return false;
    bool must_coast = !test->may_brake || (*faults & SURGE_FAULTS);
    *faults &= HALL_FAULTS;
    return !must_coast || coast(test, error);
}

static enum symptom judge(const struct trial *trial)
{
    double forward = trial->forward_rad_s;
    double reverse = trial->reverse_rad_s;
    if (forward == 0 && reverse == 0)
        return STALLS;
    if (fabs(forward + reverse) > even_share * fabs(forward))
        return UNEVEN;
    return forward > 0 ? RUNS_WELL : BACKWARD;
}

static bool try_polarity(struct test *test, struct trial *trial, struct error *error)
{
    uint32_t faults = 0;
    if (!mibl_borrow(test->drive, "HW_POLARITY", trial->polarity, error) ||
        !mibl_command(test->drive, 0, error) ||
        !run_one_way(test, MIBL_COMMAND_FORWARD, &trial->forward_rad_s, &faults, error) ||
        (faults == 0 && !run_one_way(test, 0, &trial->reverse_rad_s, &faults, error)))
        return false;
    trial->symptom = faults != 0 ? HALL_FAULT : judge(trial);
    return true;
}

/* Tries each order of the sensors, until one runs well or shows the inversions to be wrong. */
static bool try_orders(struct test *test, const struct trial *first, uint32_t polarity,
                       struct trial *trial, struct error *error)
{
    static const uint32_t weights[] = {4, 2, 9, 8, 1, 6};
    for (size_t i = 0; i < COUNT_OF(weights); i++) {
        *trial = (struct trial){.polarity = (polarity & ~(UINT32_MAX << MIBL_WEIGHTS_SHIFT)) |
                                            weights[i] << MIBL_WEIGHTS_SHIFT};
        if (trial->polarity == first->polarity)
            *trial = *first;
        else if (!try_polarity(test, trial, error))
            return false;
        if (trial->symptom == RUNS_WELL || trial->symptom == HALL_FAULT)
            break;
    }
    return true;
}

static bool search(struct test *test, const struct trial *first, struct trial *best,
                   struct error *error)
{
    /* As they are; one of them, for sensors 60° apart; and the opposites of those. */
    static const uint32_t inversions[] = {0, 4, 2, 1, 7, 3, 5, 6};
    const size_t count = COUNT_OF(inversions);
    *best = *first;
    for (size_t i = 0; i < count && best->symptom != RUNS_WELL; i++) {
        report_progress(&test->drive->context.reporter, "wiring", (double)i / (double)count);
        if (!try_orders(test, first, first->polarity ^ inversions[i] << MIBL_INPUT_HALL_SHIFT, best,
                        error))
            return false;
        if (!test->has_moved && best->symptom != HALL_FAULT)
            break;
    }
    return true;
}

/* ---- The cure ---- */

/* The bit of the Hall code that compares two terminals belongs to the third. */
static const char terminal_of_bit[SENSORS] = {'B', 'C', 'A'};

static void describe_symptom(const struct trial *trial, struct buffer *report)
{
    static const char *const words[] = {
        [HALL_FAULT] = "raises a Hall fault",
        [STALLS] = "shakes or stalls",
        [UNEVEN] = "runs unevenly",
        [BACKWARD] = "runs against its Hall sensors",
        [RUNS_WELL] = "runs alike in both directions",
    };
    buffer_format(report, "The motor %s", words[trial->symptom]);
    if (trial->symptom > STALLS)
        buffer_format(report, ": %.0f rad/s when sent forward, %.0f in reverse",
                      trial->forward_rad_s, trial->reverse_rad_s);
    buffer_format(report, ".\n");
}

static void describe_inversions(uint32_t present, uint32_t working, struct buffer *report)
{
    uint32_t changed = (present ^ working) & MIBL_INPUT_HALLS;
    if (changed == 0)
        return;
    unsigned sensors = changed >> MIBL_INPUT_HALL_SHIFT;
    const char *separator = sensors == ALL_SENSORS ? "Invert" : "Its sensors are 60° apart. Invert";
    for (unsigned sensor = 0; sensor < SENSORS; sensor++) {
        if (sensors >> sensor & 1) {
            buffer_format(report, "%s Hall %u", separator, sensor + 1);
            separator = " and";
        }
    }
    buffer_format(report, ": write HW_POLARITY=0x%08" PRIX32 ".\n", present ^ changed);
}

/* Each sensor goes with one wire. The working order shows which terminal that wire is on, and the
 * drive's own order shows where it belongs. */
static void describe_cure(uint32_t present, uint32_t working, struct buffer *report)
{
    uint8_t is_at[SENSORS];
    uint8_t belongs_at[SENSORS];
    mibl_hall_weights(working, is_at);
    mibl_hall_weights(present, belongs_at);
    char goes_to[SENSORS] = {0};
    for (unsigned sensor = 0; sensor < SENSORS; sensor++)
        goes_to[terminal_of_bit[is_at[sensor]] - 'A'] = terminal_of_bit[belongs_at[sensor]];
    char wrong[SENSORS] = {0};
    size_t count = 0;
    for (int terminal = 'A'; terminal <= 'C'; terminal++)
        if (goes_to[terminal - 'A'] != terminal)
            wrong[count++] = (char)terminal;

    describe_inversions(present, working, report);
    if (count == 0) {
        buffer_format(report, "The phases are wired correctly.\n");
        return;
    }
    if (count == 2)
        buffer_format(report, "With the power off, swap the wires on terminals %c and %c.\n",
                      wrong[0], wrong[1]);
    else
        buffer_format(report,
                      "With the power off, rotate the wires: move A to %c, B to %c and C to %c.\n",
                      goes_to[0], goes_to[1], goes_to[2]);
    buffer_format(report,
                  "Or leave the wires as they are, and write HW_POLARITY=0x%08" PRIX32 ".\n",
                  working);
}

/* ---- The whole test ---- */

/* Plain voltage mode, with every fault latched so that none is missed. */
static bool prepare(struct test *test, struct error *error)
{
    struct drive *drive = test->drive;
    int64_t supply_cv;
    int64_t scale_cv;
    if (!mibl_take_command(drive, MIBL_CONTROL_VOLTAGE, error) || !mibl_command(drive, 0, error) ||
        !mibl_borrow(drive, "RESISTANCE", 0, error) ||
        !mibl_borrow(drive, "FAULT_MEM_MASK", 0, error) ||
        !drive_get(drive, "SUPPLY_VOLTAGE", &supply_cv, error) ||
        !drive_get(drive, "U_MAX", &scale_cv, error))
        return false;
    double usable = scale_cv > supply_cv ? (double)supply_cv / (double)scale_cv : 1;
    test->may_brake = supply_cv <= MIBL_ROOMY_SUPPLY_CV;
    test->value = (uint32_t)lround(test_share * usable * MIBL_COMMAND_VALUE);
    return true;
}

static bool conclude(const struct test *test, const struct trial *first, const struct trial *best,
                     struct buffer *report, struct error *error)
{
    describe_symptom(first, report);
    if (best->symptom == RUNS_WELL) {
        describe_cure(first->polarity, best->polarity, report);
        return true;
    }
    if (first->symptom == HALL_FAULT)
        return fail(error, ERROR_REFUSED,
                    "no inversion of the Hall sensors cures their fault; check their cable, their "
                    "5 V supply and their pull-up resistors");
    return fail(error, ERROR_REFUSED,
                "the motor %s in every order of its phases; check that the shaft is free and "
                "unloaded, and that no wire is broken",
                test->has_moved ? "runs badly" : "stands still");
}

bool mibl_check_wiring(struct drive *drive, struct buffer *report, struct error *error)
{
    struct mibl_condition now;
    struct trial first = {0};
    if (!mibl_check_can_run(drive, HALL_FAULTS | MIBL_FAULT_UPDATE, error) ||
        !mibl_get_condition(drive, &now, error) ||
        !mibl_read(drive, MIBL_REG_POLARITY, &first.polarity, error))
        return false;
    if (mibl_is_commanded(&now) && now.faults == 0)
        return fail(error, ERROR_REFUSED, "the motor is powered; run `stop` first");
    report_warning(&drive->context.reporter,
                   "the motor will now turn both ways, and may shake; its shaft must be free");

    struct test test = {.drive = drive};
    struct trial best;
    bool tested = prepare(&test, error) && try_polarity(&test, &first, error) &&
                  search(&test, &first, &best, error);
    report_progress(&drive->context.reporter, "wiring", 1);

    struct error release_error;
    if (!mibl_release(drive, &release_error))
        report_warning(&drive->context.reporter,
                       "the motor may still be powered, and the settings changed: %s",
                       release_error.message);
    return tested && conclude(&test, &first, &best, report, error);
}
