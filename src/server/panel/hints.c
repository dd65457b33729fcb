#include "server/panel/hints.h"

#include <math.h>
#include <string.h>

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define TRUTHS(...) ((const struct truth[]){__VA_ARGS__, {0}})

static const struct hints all[] = {
    {
        "rs4345",
        .readings = NAMES("SPEED_VALID", "CURRENT_VALID"),
        .gains = NAMES("ACC", "DEC", "REF_CURRENT"),
        .truths =
            TRUTHS({"SPEED_VALID", "speed_rpm", 1, .has_no_sign = true},
                   {"CURRENT_POSITION", "position_rev", 4, "motor.hall_pulses"},
                   {"TEMPERATURE_MOSFET", "driver_c", 1}, {"TEMPERATURE_BRAKE", "brake_c", 1}),
        .program = {{"MODE_USER_PROGRAM", 2},
                    {"MODE_USER_PROGRAM", 1},
                    "STATUS_USER_PROGRAM",
                    4,
                    "PC_REG"},
    },
    {
        "dmac",
        .readings = NAMES("velocity_sensor_actual_value", "position_actual_value"),
        .gains = NAMES("profile_acceleration", "profile_deceleration", "max_torque"),
        .truths = TRUTHS({"velocity_actual_value", "speed_rpm", 1},
                         {"velocity_sensor_actual_value", "speed_rpm", 10000.0 / 60},
                         {"position_actual_value", "position_rev", 10000},
                         {"DC_link_circuit_voltage", "bus_v", 1000}),
    },
    {
        "mibl",
        .readings = NAMES("MOTOR_SPEED", "MOTOR_CURRENT"),
        .gains = NAMES("ACC_S", "I0", "I1", "S0", "S1"),
        .truths = TRUTHS({"MOTOR_SPEED", "speed_rpm", 2 * M_PI / 60, "motor.pole_pairs"},
                         {"MOTOR_POSITION", "position_rev", 6, "motor.pole_pairs"},
                         {"MOTOR_CURRENT", "current_a", 1}, {"SUPPLY_VOLTAGE", "bus_v", 1},
                         {"TEMPERATURE", "driver_c", 1}),
        .runs_scripts = true,
    },
    {
        "lvd",
        .readings = NAMES("Pr0", "Pr35"),
        .gains = NAMES("Pr8", "Pr16", "Pr17", "Pr18"),
        .truths = TRUTHS({"Pr0", "speed_rpm", 1}, {"Pr62:63", "position_rev", 4096},
                         {"Pr20", "bus_v", 1}),
        .program = {{"b99.13", 1}, {"b99.13", 0}, "b99.13", 1, .is_ladder = true},
        .is_numbered = true,
    },
    {
        "mcd",
        .readings = NAMES("HALL", "CURRENT"),
        .gains = NAMES("PID_P", "PID_I", "PID_D", "PID_PERIOD"),
        .truths = TRUTHS({"CURRENT", "current_a", 1}, {"ENCODER", "flap_deg", 4096.0 / 360},
                         {"SSI", "flap_deg", 16384.0 / 360}),
        .duty = {"MOTOR_DUTY", "MOTOR.ENABLE=0", "MOTOR.FROM_PID=0", "MOTOR.ENABLE=1"},
        .loop = {"PID.INPUT", NAMES("SETPOINT_TORQUE", "SETPOINT_HALL", "SETPOINT", "SETPOINT"),
                 NAMES("TORQUE", "HALL", "SSI", "ENCODER")},
        .hides_settings = true,
        .listed_first = "VERSION",
    },
};

const struct hints *hints_of(const struct family *family)
{
    static const struct hints none;
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (strcmp(all[i].family, family->name) == 0)
            return &all[i];
    return &none;
}

const struct truth *truth_of(const struct family *family, const struct param *param)
{
    for (const struct truth *truth = hints_of(family)->truths; truth && truth->param; truth++)
        if (strcmp(truth->param, param->doc.name) == 0)
            return truth;
    return NULL;
}
