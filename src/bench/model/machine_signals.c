/* The signals that every machine has. Their ranges are those in which the plant stays stable. */
#include "bench/model/signal.h"
#include "plant/machine.h"

static double speed_rpm(const void *owner)
{
    const struct machine *machine = owner;
    return machine->shaft.speed_rad_s * (60 / RAD_PER_REV);
}

static double position_rev(const void *owner)
{
    const struct machine *machine = owner;
    return machine->shaft.angle_rad / RAD_PER_REV;
}

static double driver_c(const void *owner)
{
    const struct machine *machine = owner;
    return machine_temperature_c(machine, &machine->driver_heat);
}

static double motor_c(const void *owner)
{
    const struct machine *machine = owner;
    return machine_temperature_c(machine, &machine->motor_heat);
}

static double peak_torque_nm(const void *owner)
{
    const struct machine *machine = owner;
    return machine->world.motor.kt_nm_per_a * machine->peak_current_a;
}

#define SET(member, low, high)                                                                     \
    .access = SIGNAL_WRITE, .offset = offsetof(struct machine, world.member), .min = (low),        \
    .max = (high)
#define SWITCH(member) .kind = SIGNAL_SWITCH, SET(member, 0, 1)
#define SHOW(member) .offset = offsetof(struct machine, member)

const struct signal machine_signals[] = {
    {"power", NULL, "0 cuts the power; after 1 the drive boots from its memory", SWITCH(power)},
    {"supply_v", "V", "the supply's voltage", SET(supply_v, 0, 600)},
    {"bus_v", "V", "the drive's DC bus", SHOW(supply.bus_v)},
    {"load_nm", "Nm", "constant torque against positive rotation", SET(load_nm, -1000, 1000)},
    {"friction_nm", "Nm", "the load's dry friction", SET(friction_nm, 0, 1000)},
    {"inertia_kgm2", "kg.m2", "the load's inertia", SET(inertia_kgm2, 0, 1000)},
    {"locked", NULL, "the shaft is held", SWITCH(locked)},
    {"ambient_c", "degC", "the air's temperature", SET(ambient_c, -60, 250)},
    {"driver_c", "degC", "the power stage's temperature", .get = driver_c, .changes_at_rest = true},
    {"motor_c", "degC", "the winding's temperature", .get = motor_c, .changes_at_rest = true},
    {"speed_rpm", "rpm", "the shaft's true speed", .get = speed_rpm},
    {"position_rev", "rev", "the shaft's true position", .get = position_rev},
    {"current_a", "A", "the motor's true current", SHOW(current_a)},
    {"torque_nm", "Nm", "the motor's true torque", SHOW(torque_nm)},
    {"fault.short", NULL, "the output is shorted", SWITCH(fault_short)},
    {"fault.open_phase", NULL, "a motor wire is broken", SWITCH(fault_open_phase)},
    {"fault.sensor", NULL, "the position sensor is unplugged", SWITCH(fault_sensor)},
    {"motor.resistance_ohm", "ohm", "resistance, line to line",
     SET(motor.resistance_ohm, 0.001, 1000)},
    {"motor.inductance_h", "H", "inductance, line to line", SET(motor.inductance_h, 1e-6, 10)},
    {"motor.kt_nm_per_a", "Nm/A", "torque constant", SET(motor.kt_nm_per_a, 1e-4, 100)},
    {"motor.inertia_kgm2", "kg.m2", "the rotor's inertia", SET(motor.inertia_kgm2, 1e-9, 100)},
    {"motor.friction_nm", "Nm", "the motor's own dry friction", SET(motor.friction_nm, 0, 100)},
    {"motor.pole_pairs", NULL, "pairs of poles", SIGNAL_INTEGER, SET(motor.pole_pairs, 1, 200)},
    {"motor.peak_torque_nm", "Nm", "torque at the drive's peak current", .get = peak_torque_nm},
    {0},
};
