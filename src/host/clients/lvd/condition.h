/* What an LVD is doing, who tells it to, and what keeps it from moving. */
#pragma once

#include "host/clients/lvd/wire.h"

/* An analog input's offset, or a position loop at rest, asks for less than this. */
enum { LVD_CREEP_RPM = 10 };

enum { LVD_HOMINGS = LVD_HOME_ON_SENSOR | LVD_HOME_ON_RESOLVER };

struct lvd_condition {
    int32_t speed_rpm, mode_rpm, main_reference, rated_rpm;
    int32_t alarm, mode;
    int32_t control, status, mode_bits, functions, commands;
    int32_t position;
};

enum lvd_source { LVD_FROM_ANALOG, LVD_FROM_INTERNAL, LVD_FROM_FREQUENCY, LVD_FROM_MODE };

bool lvd_get_condition(struct drive *drive, struct lvd_condition *now, struct error *error);

enum lvd_source lvd_source_of(const struct lvd_condition *now);

/* "the analog input", or "mode 9 (positioner)". */
struct lvd_source_text {
    char text[64];
};
struct lvd_source_text lvd_name_source(const struct lvd_condition *now);

/* Whether that source asks for motion, or may at any moment without a word from a host. */
bool lvd_is_commanded(const struct lvd_condition *now);

/* Whether the mode has a loop from Pr62:63 to Pr60:61, in use or not. */
bool lvd_keeps_position(const struct lvd_condition *now);

bool lvd_is_turning(const struct lvd_condition *now);

/* Fails with `what`, the alarm and its remedy, unless `alarm` is none. */
bool lvd_refuse_alarm(int32_t alarm, const char *what, struct error *error);

/* Fails if an alarm, the enable input, the stop or a limit switch bars motion of that sign. */
bool lvd_check_way(const struct lvd_condition *now, double direction, struct error *error);

bool lvd_status(struct drive *drive, struct drive_status *status, struct error *error);
