/* The inertia is measured on a triangle of speed that the drive times itself. The torque on the way
 * up less that on the way down is free of friction and of a constant load, and the profile's own
 * position tells which of the two a reading belongs to, so a slow link spoils nothing. */
#include "host/clients/lvd/gains.h"

#include <math.h>

#include "host/clients/lvd/takeover.h"

#define PERIOD_S 512e-6
#define RAD_S2_AT_1_MS (1e6 * 2 * M_PI / 60) /* a ramp of 1 ms for 1000 rpm */
#define COUNTS_PER_RAD (LVD_COUNTS_PER_REV / (2 * M_PI))

enum { RAMP_MIN_MS = 2, RAMP_MAX_MS = 30000, PASSES_MAX = 8, SAMPLES_MIN = 4, POLL_US = 500 };

static const double stroke_share = 0.8;  /* of the travel; the rest is for overshoot */
static const double slack_share = 0.1;   /* of the travel, by which the start may be passed */
static const double settled_share = 0.4; /* of a ramp's time, before which readings do not count */
static const double wanted_torque = 0.2; /* shares of the drive's peak */
static const double least_torque = 0.004;

struct lvd_gains lvd_gains_for(int32_t stiffness, double heaviness)
{
    double damping = round(1488 * sqrt(135.41 * stiffness * heaviness));
    double filter = round(0.17 * damping / stiffness);
    return (struct lvd_gains){stiffness, (int32_t)fmin(damping, INT32_MAX),
                              (int32_t)fmin(fmax(filter, 1), INT32_MAX)};
}

struct trial {
    struct drive *drive;
    int32_t origin;
    double travel; /* signed counts */
    double top_rad_s;
    double torque_limit;
    double least_ramp_s; /* a slow link lengthens it */
    struct lvd_gains gains;

    /* Of the present pass, on the way up and on the way down. */
    double torque_sum[2];
    unsigned samples[2];
};

static double counts_from(int32_t origin, int32_t position)
{
    return lvd_long_difference(lvd_long_of(position), lvd_long_of(origin));
}

static bool check_bounds(const struct trial *trial, struct error *error)
{
    int32_t position;
    if (!lvd_get_long(trial->drive, LVD_NUMBER(mode.loop.position), &position, error))
        return false;
    double share = counts_from(trial->origin, position) / trial->travel;
    return (share >= -slack_share && share <= 1) ||
           fail(error, ERROR_REFUSED,
                "the shaft has left its travel: the speed loop cannot hold this load; give "
                "--inertia for first gains, or a longer --travel");
}

/* Counts a reading that was taken between two shares of the stroke, if the loop had settled. */
static void add_sample(struct trial *trial, double before, double after, double torque)
{
    const double margin = 0.01;
    double up_from = settled_share * settled_share / 2;
    double down_from = 1 - (1 - settled_share) * (1 - settled_share) / 2;
    bool up = before >= up_from && after <= 0.5 - margin;
    bool down = before >= down_from && after <= 1 - margin / 10;
    if (up || down) {
        trial->torque_sum[down] += torque;
        trial->samples[down]++;
    }
}

static bool check_drive(const struct trial *trial, double direction, struct error *error)
{
    struct lvd_condition now;
    return lvd_get_condition(trial->drive, &now, error) && lvd_check_way(&now, direction, error) &&
           ((now.status & LVD_ENABLED) || fail(error, ERROR_REFUSED, "the drive was disabled"));
}

static bool run_stroke(struct trial *trial, int32_t from, int32_t to, double ramp_s,
                       struct error *error)
{
    struct drive *drive = trial->drive;
    double stroke = counts_from(from, to);
    uint64_t deadline_us = drive_now_us(drive) + (uint64_t)(1e6 * (4 * ramp_s + 5));
    if (!lvd_put_long(drive, LVD_NUMBER(mode.gearing.move_target), to, error))
        return false;
    for (int32_t position = from; position != to;) {
        double before = counts_from(from, position) / stroke;
        int32_t torque_permille;
        if (!lvd_get(drive, LVD_NUMBER(torque_permille), &torque_permille, error) ||
            !lvd_get_long(drive, LVD_NUMBER(mode.gearing.move_position), &position, error))
            return false;
        double after = counts_from(from, position) / stroke;
        add_sample(trial, before, after, copysign(1e-3, stroke) * torque_permille);
        if (!check_bounds(trial, error) || !drive_wait(drive, POLL_US, error))
            return false;
        if (drive_now_us(drive) > deadline_us)
            return fail(error, ERROR_REFUSED, "the drive does not finish the measuring move");
    }

    int32_t position;
    if (!drive_wait(drive, (uint64_t)(1e6 * ramp_s / 2), error) ||
        !check_drive(trial, stroke, error) ||
        !lvd_get_long(drive, LVD_NUMBER(mode.loop.position), &position, error))
        return false;
    return fabs(counts_from(to, position)) < fabs(stroke) / 2 + LVD_COUNTS_PER_REV / 100.0 ||
           fail(error, ERROR_REFUSED, "the shaft does not follow; is it held, or Pr19 too low?");
}

/* Out and back. Lowers the acceleration to what the travel allows, and gives the torque for it. */
static bool run_pass(struct trial *trial, double *rad_s2, double *torque, struct error *error)
{
    double lag_s = PERIOD_S * trial->gains.damping / trial->gains.stiffness;
    double ramp_s = fmax(trial->least_ramp_s, 10 * lag_s);
    double most = fmin(stroke_share * fabs(trial->travel) / COUNTS_PER_RAD / (ramp_s * ramp_s),
                       trial->top_rad_s / ramp_s);
    double ramp_ms =
        fmin(fmax(ceil(RAD_S2_AT_1_MS / fmin(*rad_s2, most)), RAMP_MIN_MS), RAMP_MAX_MS);
    *rad_s2 = RAD_S2_AT_1_MS / ramp_ms;
    double stroke =
        fmin(*rad_s2 * ramp_s * ramp_s * COUNTS_PER_RAD, stroke_share * fabs(trial->travel));
    int32_t far =
        (int32_t)((uint32_t)trial->origin + (uint32_t)lround(copysign(stroke, trial->travel)));

    trial->torque_sum[0] = trial->torque_sum[1] = 0;
    trial->samples[0] = trial->samples[1] = 0;
    if (!lvd_put(trial->drive, LVD_NUMBER(mode.gearing.move_ramp_ms), (int32_t)ramp_ms, error) ||
        !run_stroke(trial, trial->origin, far, ramp_s, error) ||
        !run_stroke(trial, far, trial->origin, ramp_s, error))
        return false;
    *torque = NAN;
    if (trial->samples[0] >= SAMPLES_MIN && trial->samples[1] >= SAMPLES_MIN)
        *torque =
            (trial->torque_sum[0] / trial->samples[0] - trial->torque_sum[1] / trial->samples[1]) /
            2;
    return true;
}

static bool try_gains(struct trial *trial, double heaviness, struct error *error)
{
    struct lvd_gains *gains = &trial->gains;
    *gains = lvd_gains_for(gains->stiffness, heaviness);
    gains->damping = gains->damping < INT16_MAX ? gains->damping : INT16_MAX;
    return drive_borrow(trial->drive, "Pr17", gains->damping, error);
}

/* An untuned loop rings, so each pass tunes it for the next, until two agree. The first is gentle
 * enough for a load of a hundred times the motor's inertia. */
static bool converge(struct trial *trial, double *heaviness, struct error *error)
{
    const double agreement = 0.1;
    const double growth = 5;
    double rad_s2 = 20;
    double torque = NAN;
    *heaviness = NAN;
    for (unsigned pass = 0; pass < PASSES_MAX; pass++) {
        if (!run_pass(trial, &rad_s2, &torque, error))
            return false;
        if (torque >= least_torque) {
            double estimate = torque / rad_s2;
            bool agrees = fabs(estimate - *heaviness) <= agreement * estimate;
            *heaviness = estimate;
            if (agrees)
                return true;
            if (!try_gains(trial, estimate, error))
                return false;
        }
        if (isnan(torque))
            trial->least_ramp_s *= 1.5;
        else
            rad_s2 *= fmin(growth, fmin(wanted_torque, trial->torque_limit / 3) /
                                       fmax(torque, least_torque));
    }
    if (isnan(torque))
        return fail(error, ERROR_REFUSED, "the link is too slow to follow the measuring move");
    return fail(error, ERROR_REFUSED, "%s; give a longer --travel, or --inertia instead of --auto",
                torque < least_torque ? "the measuring move takes too little torque to read"
                                      : "the measurements do not agree");
}

static bool take_motor(struct trial *trial, struct error *error)
{
    static const char *const main_ramps[] = {"Pr8", "Pr9", "Pr10", "Pr11"};
    struct drive *drive = trial->drive;
    struct lvd_condition now;
    struct lvd_footprint plc;
    int32_t limit_permille;
    if (!lvd_get_condition(drive, &now, error) || !lvd_check_way(&now, 1, error) ||
        !lvd_check_way(&now, -1, error) || !lvd_check_is_free(drive, error) ||
        !lvd_get_footprint(drive, &plc, error) ||
        !lvd_get(drive, LVD_NUMBER(peak_permille), &limit_permille, error) ||
        !lvd_get(drive, LVD_NUMBER(integral_gain), &trial->gains.stiffness, error) ||
        !lvd_get(drive, LVD_NUMBER(damping), &trial->gains.damping, error))
        return false;
    if (lvd_is_turning(&now))
        return fail(error, ERROR_REFUSED, "the motor is turning; run `stop` first");
    if (!lvd_mode_is_free(&plc))
        return fail(error, ERROR_REFUSED,
                    "the PLC program writes the mode's parameters, which the measuring move needs");
    if (trial->gains.stiffness == 0)
        return fail(error, ERROR_REFUSED, "with Pr16 at 0 the loop cannot keep to a travel");
    trial->top_rad_s = stroke_share * now.rated_rpm * (2 * M_PI / 60);
    trial->torque_limit = limit_permille * 1e-3;

    /* The speed loop's integral keeps the position, and a position gain could make it unstable. */
    const struct lvd_positioner open_loop = {now.rated_rpm, RAMP_MAX_MS, 0, .feed_forward = true};
    lvd_session(drive)->job = LVD_JOB_MOVE;
    for (size_t i = 0; i < COUNT_OF(main_ramps); i++)
        if (!drive_borrow(drive, main_ramps[i], RAMP_MIN_MS, error))
            return false;
    return lvd_take_positioner(drive, &now, &open_loop, error) &&
           lvd_get_long(drive, LVD_NUMBER(mode.gearing.move_position), &trial->origin, error) &&
           lvd_proceed(drive, &now, true, error);
}

static bool hand_back(struct drive *drive, struct error *error)
{
    const unsigned polls_max = 500;
    if (lvd_session(drive)->job == LVD_JOB_NONE)
        return true;

    /* This is the end of the profile too, so the motor brakes as hard as it can. */
    struct lvd_condition now;
    if (!lvd_switch(drive, LVD_NUMBER(mode_bits), LVD_MOVE_FEED_FORWARD, false, error))
        return false;
    for (unsigned poll = 0; poll < polls_max; poll++) {
        if (!lvd_get_condition(drive, &now, error))
            return false;
        if (!lvd_is_turning(&now) || !(now.status & LVD_ENABLED))
            break;
        lvd_pause_scans(drive, 1);
    }
    return lvd_release(drive, error) && drive_give_back(drive, error);
}

bool lvd_measure_heaviness(struct drive *drive, double travel_rev, double *heaviness,
                           struct error *error)
{
    struct trial trial = {drive, .travel = travel_rev * LVD_COUNTS_PER_REV, .least_ramp_s = 0.25};
    if (take_motor(&trial, error) && converge(&trial, heaviness, error))
        return hand_back(drive, error);
    struct error later;
    if (!hand_back(drive, &later))
        error_append(error, "; and the settings were not put back: %s", later.message);
    return false;
}
