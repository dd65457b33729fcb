#include "plant/machine.h"

#include <string.h>

void machine_init(const struct machine_type *type, struct machine *machine, unsigned model,
                  uint32_t period_us)
{
    memset(machine, 0, type->size);
    machine->world = (struct world){.power = 1, .supply_v = 24, .ambient_c = 25};
    machine->world.motor.pole_pairs = 1;
    machine->period_s = period_us * 1e-6;
    machine->source_per_v = 1;
    type->init(machine, model);
    machine_configure(type, machine);
}

void machine_configure(const struct machine_type *type, struct machine *machine)
{
    const struct world *world = &machine->world;
    struct shaft *shaft = &machine->shaft;
    shaft->inertia_kgm2 = world->motor.inertia_kgm2 + world->inertia_kgm2;
    shaft->friction_nm = world->motor.friction_nm + world->friction_nm;
    shaft->load_nm = world->load_nm;
    shaft->locked = world->locked != 0;
    if (shaft->locked)
        shaft->speed_rad_s = 0;

    /* Inrush takes no time, so a drive that is switched on can boot before the clock moves. */
    struct supply *supply = &machine->supply;
    supply->source_v = world->power * world->supply_v * machine->source_per_v;
    if (supply->bus_v < supply->source_v)
        supply->bus_v = supply->source_v;

    if (type->read_pins)
        type->read_pins(machine);
    type->configure(machine);
}

uint32_t machine_steady_steps(const struct machine *machine)
{
    uint32_t driver = heat_steady_steps(&machine->driver_heat);
    uint32_t motor = heat_steady_steps(&machine->motor_heat);
    uint32_t brake = heat_steady_steps(&machine->brake_heat);
    uint32_t least = driver < motor ? driver : motor;
    return least < brake ? least : brake;
}

void machine_skip(struct machine *machine, uint32_t steps, uint32_t period_us)
{
    machine->in.time_us += steps * period_us;
    heat_skip(&machine->driver_heat, steps);
    heat_skip(&machine->motor_heat, steps);
    heat_skip(&machine->brake_heat, steps);
}
