/* The physical world of one drive: board, motor, mechanics and supply.
 *
 * A family's machine, in plant/machines/, embeds this as its first member and adds its motor and
 * sensors. Like firmware it needs no heap and no OS, so it also runs on an emulated board. */
#pragma once

#include <stddef.h>

#include "drives/board.h"
#include "plant/heat.h"
#include "plant/shaft.h"
#include "plant/supply.h"

/* As a datasheet gives them, line to line. */
struct motor_data {
    double resistance_ohm;
    double inductance_h;
    double kt_nm_per_a;
    double inertia_kgm2;
    double friction_nm;
    double pole_pairs;
};

/* What the user sets. Every signal is a double, switches too, so that one table serves them all. */
struct world {
    double power;
    double supply_v;
    double load_nm;
    double friction_nm;
    double inertia_kgm2;
    double locked;
    double ambient_c;
    double fault_short;
    double fault_open_phase;
    double fault_sensor;
    struct motor_data motor;
};

struct machine {
    struct world world;
    double period_s;
    double peak_current_a; /* the drive's */
    double source_per_v; /* bus volts for each volt of `supply_v`: 1, or more behind a rectifier */
    double logic_min_v;  /* the firmware runs while power is on and the bus is at least this */

    struct shaft shaft;
    struct supply supply;
    struct heat driver_heat, motor_heat, brake_heat;
    double current_a; /* the motor's true current and torque */
    double torque_nm;

    uint32_t wired_pins; /* those of in.pins that only signals change */

    struct board_in in; /* the caller of `step` advances in.time_us first */
    struct board_out out;
};

/* For a type's `step`, which runs millions of times a second: compiles all that it calls into it.
 */
#ifdef __OPTIMIZE_SIZE__
#define MACHINE_STEP
#else
#define MACHINE_STEP __attribute__((flatten))
#endif

/* For what such a step seldom calls: keeps it out of the way. */
#define MACHINE_SELDOM __attribute__((noinline, cold))

/* For its other branch, which some drives take for a long time: apart, but as fast. */
#define MACHINE_APART __attribute__((noinline)) MACHINE_STEP

struct machine_type {
    size_t size;

    /* Sets the model's own defaults, after machine_init has set the common ones. */
    void (*init)(struct machine *machine, unsigned model);

    /* Works out what follows from the signals, and brings `in` up to date. No time passes. */
    void (*configure)(struct machine *machine);

    /* Obeys `out` for one period, then measures into `in`. It changes nothing outside the machine,
     * as a mechanism may run it on a copy to learn the motor's torque. */
    void (*step)(struct machine *machine);

    /* Optional: takes a change of a signal that is a pin, so that `step` need not look at each.
     * machine_configure calls it too. */
    void (*read_pins)(struct machine *machine);
};

/* Makes a healthy, unloaded machine at rest in `type->size` bytes. */
void machine_init(const struct machine_type *type, struct machine *machine, unsigned model,
                  uint32_t period_us);

/* Call after changing any signal but a pin. Carries the world into shaft and supply, then calls
 * the type's own `configure`. */
void machine_configure(const struct machine_type *type, struct machine *machine);

/* For a machine that is otherwise at rest: how many steps its cooling leaves it as it is, and the
 * passing of that many or fewer. */
uint32_t machine_steady_steps(const struct machine *machine);
void machine_skip(struct machine *machine, uint32_t steps, uint32_t period_us);

/* The true temperature of one of its masses. */
static inline double machine_temperature_c(const struct machine *machine, const struct heat *heat)
{
    return machine->world.ambient_c + heat_rise_k(heat, machine->period_s);
}

static inline bool machine_has_power(const struct machine *machine)
{
    return machine->world.power > 0 && machine->supply.bus_v >= machine->logic_min_v;
}
