/* A motor's figures in the units that datasheets print them in. */
#pragma once

#include "base/error.h"

enum datasheet_quantity {
    DATASHEET_RESISTANCE,
    DATASHEET_INDUCTANCE,
    DATASHEET_TORQUE_CONSTANT,
    DATASHEET_INERTIA,
    DATASHEET_VISCOUS_FRICTION,
    DATASHEET_FREQUENCY,
    DATASHEET_CURRENT,
    DATASHEET_TORQUE,
    DATASHEET_SPEED,  /* in rpm */
    DATASHEET_ANGLE,  /* in degrees */
    DATASHEET_TRAVEL, /* in turns */
    DATASHEET_COUNT,  /* a number of things, with no unit */
};

/* From text such as "2.23mH", "240 g·cm²" or "3.7 V/krpm" to SI units, which a bare number is
 * taken to be in already. */
bool datasheet_parse(enum datasheet_quantity quantity, const char *text, double *value,
                     struct error *error);

/* The SI unit, for messages. */
const char *datasheet_unit(enum datasheet_quantity quantity);
