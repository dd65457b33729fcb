#include "host/datasheet.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/parse.h"
#include "protocol/param.h"

#define OUNCE_INCH_NM 7.061552e-3
#define POUND_INCH_NM (16 * OUNCE_INCH_NM)
#define RPM_RAD_S (2 * M_PI / 60)

enum { TEXT_SIZE = 64 };

/* Each quantity's SI unit comes first. */
static const struct unit {
    enum datasheet_quantity quantity;
    const char *name;
    double si;
    bool inverse; /* the quantity is `si` over the number */
} units[] = {
    {DATASHEET_RESISTANCE, "ohm", 1},
    {DATASHEET_RESISTANCE, "mohm", 1e-3},
    {DATASHEET_INDUCTANCE, "H", 1},
    {DATASHEET_INDUCTANCE, "mH", 1e-3},
    {DATASHEET_INDUCTANCE, "uH", 1e-6},
    {DATASHEET_TORQUE_CONSTANT, "Nm/A", 1},
    {DATASHEET_TORQUE_CONSTANT, "Ncm/A", 1e-2},
    {DATASHEET_TORQUE_CONSTANT, "mNm/A", 1e-3},
    {DATASHEET_TORQUE_CONSTANT, "oz-in/A", OUNCE_INCH_NM},
    {DATASHEET_TORQUE_CONSTANT, "lb-in/A", POUND_INCH_NM},
    {DATASHEET_TORQUE_CONSTANT, "Vs/rad", 1},
    {DATASHEET_TORQUE_CONSTANT, "V/krpm", 1e-3 / RPM_RAD_S},
    {DATASHEET_TORQUE_CONSTANT, "mV/rpm", 1e-3 / RPM_RAD_S},
    {DATASHEET_TORQUE_CONSTANT, "rpm/V", 1 / RPM_RAD_S, true},
    {DATASHEET_INERTIA, "kgm2", 1},
    {DATASHEET_INERTIA, "kgcm2", 1e-4},
    {DATASHEET_INERTIA, "kgmm2", 1e-6},
    {DATASHEET_INERTIA, "gm2", 1e-3},
    {DATASHEET_INERTIA, "gcm2", 1e-7},
    {DATASHEET_INERTIA, "oz-in-s2", OUNCE_INCH_NM},
    {DATASHEET_INERTIA, "lb-in-s2", POUND_INCH_NM},
    {DATASHEET_VISCOUS_FRICTION, "Nms/rad", 1},
    {DATASHEET_VISCOUS_FRICTION, "Nms", 1},
    {DATASHEET_VISCOUS_FRICTION, "uNms", 1e-6},
    {DATASHEET_VISCOUS_FRICTION, "Nm/krpm", 1e-3 / RPM_RAD_S},
    {DATASHEET_VISCOUS_FRICTION, "mNm/krpm", 1e-6 / RPM_RAD_S},
    {DATASHEET_VISCOUS_FRICTION, "mNm/rpm", 1e-3 / RPM_RAD_S},
    {DATASHEET_VISCOUS_FRICTION, "oz-in/krpm", OUNCE_INCH_NM * 1e-3 / RPM_RAD_S},
    {DATASHEET_FREQUENCY, "Hz", 1},
    {DATASHEET_FREQUENCY, "kHz", 1e3},
    {DATASHEET_FREQUENCY, "rad/s", 1 / (2 * M_PI)},
    {DATASHEET_CURRENT, "A", 1},
    {DATASHEET_CURRENT, "Arms", 1},
    {DATASHEET_CURRENT, "mA", 1e-3},
    {DATASHEET_TORQUE, "Nm", 1},
    {DATASHEET_TORQUE, "Ncm", 1e-2},
    {DATASHEET_TORQUE, "mNm", 1e-3},
    {DATASHEET_TORQUE, "oz-in", OUNCE_INCH_NM},
    {DATASHEET_TORQUE, "lb-in", POUND_INCH_NM},
    {DATASHEET_SPEED, "rpm", 1},
    {DATASHEET_SPEED, "rad/s", 1 / RPM_RAD_S},
    {DATASHEET_ANGLE, "deg", 1},
    {DATASHEET_ANGLE, "\u00B0", 1},
    {DATASHEET_TRAVEL, "rev", 1},
    {DATASHEET_TRAVEL, "deg", 1.0 / 360},
};

const char *datasheet_unit(enum datasheet_quantity quantity)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i].quantity == quantity)
            return units[i].name;
    return "";
}

/* One spelling for all the ways of printing a unit. It is never longer than twice `name`. */
static void simplify(const char *name, char *plain)
{
    static const char *const spellings[][2] = {
        {"ohms", "ohm"}, {"Ohms", "ohm"}, {"\u03A9", "ohm"}, {"\u2126", "ohm"}, {"\u00B5", "u"},
        {"\u03BC", "u"}, {"\u00B2", "2"}, {"\u00B7", ""},    {"\u00A0", ""},
    };
    while (*name) {
        size_t i = 0;
        while (i < COUNT_OF(spellings) &&
               strncmp(name, spellings[i][0], strlen(spellings[i][0])) != 0)
            i++;
        if (i < COUNT_OF(spellings)) {
            plain = stpcpy(plain, spellings[i][1]);
            name += strlen(spellings[i][0]);
            continue;
        }
        if (!strchr(" .-*^", *name))
            *plain++ = (char)tolower((unsigned char)*name);
        name++;
    }
    *plain = '\0';
}

static const struct unit *find_unit(enum datasheet_quantity quantity, const char *name,
                                    struct error *error)
{
    char wanted[2 * TEXT_SIZE];
    simplify(name, wanted);
    error_set(error, ERROR_INPUT, "'%s' is no unit for this", name);
    const char *separator = "; use ";
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].quantity != quantity)
            continue;
        char known[2 * TEXT_SIZE];
        simplify(units[i].name, known);
        if (strcmp(known, wanted) == 0)
            return &units[i];
        error_append(error, "%s%s", separator, units[i].name);
        separator = ", ";
    }
    return NULL;
}

bool datasheet_parse(enum datasheet_quantity quantity, const char *text, double *value,
                     struct error *error)
{
    size_t length = strspn(text, "0123456789+-.,eE");
    if (length == 0 || strlen(text) >= TEXT_SIZE)
        return fail(error, ERROR_INPUT, "'%.80s' is not a number", text);
    char digits[TEXT_SIZE];
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    if (!parse_number(digits, value, error))
        return false;

    const char *name = text + length + strspn(text + length, " ");
    if (*name == '\0')
        return true;
    const struct unit *unit = find_unit(quantity, name, error);
    if (unit)
        *value = unit->inverse ? unit->si / *value : unit->si * *value;
    return unit != NULL;
}
