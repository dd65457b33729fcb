#include "plant/balance.h"

#include <math.h>

/* An excess below this share of the energy that was moved is rounding. */
static const double rounding = 1e-12;

static double bus_gain_j(const struct supply *supply, double start_v)
{
    return supply->capacitance_f * (supply->bus_v - start_v) * (supply->bus_v + start_v) / 2;
}

/* Lowers the bus, but not below `least_v`. Returns what is still owed. */
static double take_from_bus(struct supply *supply, double least_v, double owed_j)
{
    double spare_j = bus_gain_j(supply, least_v);
    if (spare_j <= owed_j) {
        supply->bus_v = fmin(supply->bus_v, least_v);
        return owed_j - fmax(spare_j, 0);
    }
    supply->bus_v = sqrt(least_v * least_v + 2 * (spare_j - owed_j) / supply->capacitance_f);
    return 0;
}

/* A winding passes on at most V^2 / 4R of what V feeds it, and no motor has more than two. */
static bool source_pays(const struct machine *machine, bool bridge_is_on, double owed_j)
{
    const struct supply *supply = &machine->supply;
    return bridge_is_on && supply->bus_v == supply->source_v &&
           owed_j * 2 * machine->world.motor.resistance_ohm <=
               supply->source_v * supply->source_v * machine->period_s;
}

MACHINE_SELDOM static double take_back(struct balance start, struct machine *machine,
                                       bool bridge_is_on, double winding_j, double owed_j)
{
    struct supply *supply = &machine->supply;
    owed_j = take_from_bus(supply, bridge_is_on ? supply->source_v : start.bus_v, owed_j);
    if (source_pays(machine, bridge_is_on, owed_j))
        return 1;
    if (owed_j > winding_j)
        shaft_give_back(&machine->shaft, start.angle_rad, owed_j - winding_j);
    return winding_j > owed_j ? sqrt(1 - owed_j / winding_j) : 0;
}

bool balance_correct(const struct balance *start, struct machine *machine, bool bridge_is_on,
                     double winding_j, double *current_share)
{
    double shaft_j = shaft_gain_j(&machine->shaft, start->speed_rad_s, start->angle_rad);
    double owed_j = winding_j - start->winding_j + shaft_j;

    /* Diodes conduct only into the bus, so what it loses is no use to a motor that is off. */
    if (machine->supply.bus_v > start->bus_v ||
        (bridge_is_on && machine->supply.bus_v < start->bus_v))
        owed_j += bus_gain_j(&machine->supply, start->bus_v);
    if (source_pays(machine, bridge_is_on, owed_j) ||
        owed_j <= rounding * (winding_j + fabs(shaft_j)))
        return false;
    *current_share = take_back(*start, machine, bridge_is_on, winding_j, owed_j);
    return true;
}
