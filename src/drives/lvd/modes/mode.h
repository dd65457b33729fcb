/* The operating modes. Each is a file of this folder that turns Pr50 to Pb70 into a speed, Pr6.
 *
 * The selected mode always runs; b40.2 only decides whether the motor follows it. Its words are
 * always within the ranges of its rows. */
#pragma once

#include "control/profile.h"
#include "drives/lvd/modes/gear.h"
#include "drives/lvd/modes/wiring_test.h"

struct lvd_drive;

struct lvd_mode {
    uint16_t kept_bits;     /* of Pb70: the settings, which survive a power cycle */
    uint16_t reported_bits; /* of Pb70: those that only the mode changes */
    bool may_use_x5_feedback;
    bool can_home;

    /* Optional: takes up from the present reference, at rest. Its state has been zeroed. */
    void (*start)(struct lvd_drive *drive);

    /* Optional: carries out the commands in Pb70. */
    void (*obey)(struct lvd_drive *drive);

    /* Runs for one period, and returns the speed that it asks for in rpm. */
    float (*step)(struct lvd_drive *drive);
};

extern const struct lvd_mode lvd_torque_mode, lvd_acceleration_mode, lvd_maintenance_mode,
    lvd_positioner_mode, lvd_gearing_mode, lvd_stepper_mode, lvd_spindle_mode, lvd_combined_mode,
    lvd_can_cam_mode;

/* Positions are in counts, and a speed that is an integer is in the fine units of units.h. */
union lvd_mode_state {
    int32_t acceleration_speed;
    struct lvd_maintenance {
        struct lvd_wiring_test test;
        bool shuttling, backward, braking;
        int32_t position, run_up; /* from the negative end; and covered at the current limit */
        uint32_t pause_us;
        float deviation;
    } maintenance;
    struct lvd_positioner {
        struct profile profile;
        struct profile_move prepared; /* its speed is 0 if there is none */
        int64_t prepared_counts;
    } positioner;
    struct lvd_gear gearing;
    struct lvd_spindle {
        bool orienting;
        int32_t speed, to_go;
        int16_t angle; /* Pr54 when `to_go` was last worked out */
    } spindle;
    struct lvd_combined {
        struct lvd_gear gear;
        struct profile profile;
    } combined;
    struct lvd_cam {
        unsigned points;       /* 0 while no cam runs */
        int64_t module, phase; /* of the master, in 1/64 count */
        int32_t position;      /* of the slave at that phase */
    } cam;
};

/* Changes to the mode that Pr31 names. */
void lvd_mode_select(struct lvd_drive *drive);

/* Ends whatever the mode was doing. */
void lvd_mode_restart(struct lvd_drive *drive);

void lvd_mode_load_defaults(struct lvd_drive *drive);

/* The mode's slow part: its commands and flags. It runs every LVD_SLOW_PERIOD_US, and whenever a
 * command may have been given. */
void lvd_mode_obey(struct lvd_drive *drive);

/* Runs the mode for one period, and returns Pr6 with its fraction. */
float lvd_mode_period(struct lvd_drive *drive);
