/* C dv/dt = -i - v / R_brake, while the bus is above the source. Otherwise the diode conducts. */
#include "plant/supply.h"

#include <stdbool.h>

/* The usual case: for as long as anything is drawn, the diode conducts and the bus stays. */
static bool is_held(const struct supply *supply)
{
    bool may_brake = supply->source_v > supply->brake_v && supply->brake_ohm > 0;
    return supply->bus_v <= supply->source_v && !may_brake;
}

static void hold(struct supply *supply)
{
    supply->bus_v = supply->source_v;
    supply->brake_w = 0;
}

void supply_step(struct supply *supply, double current_a, double siemens, double step_s)
{
    double drawn_a = current_a + supply->idle_a;
    if (drawn_a >= 0 && is_held(supply)) {
        hold(supply);
        return;
    }

    supply->brake_w = 0;
    double ohm = step_s / (supply->capacitance_f + siemens * step_s);
    double bus_v = supply->bus_v - drawn_a * ohm;
    if (supply->brake_ohm > 0 && bus_v > supply->brake_v) {
        /* The comparator holds the threshold, unless even the whole resistor is not enough. */
        double braked_v = bus_v * supply->brake_ohm / (supply->brake_ohm + ohm);
        braked_v = braked_v > supply->brake_v ? braked_v : supply->brake_v;
        supply->brake_w = braked_v * (bus_v - braked_v) / ohm;
        bus_v = braked_v;
    }
    if (bus_v < supply->source_v) {
        bus_v = supply->source_v;
        if (supply->brake_ohm > 0 && bus_v > supply->brake_v)
            supply->brake_w = bus_v * bus_v / supply->brake_ohm;
    }
    supply->bus_v = bus_v;
}

void supply_step_w(struct supply *supply, double power_w, double siemens, double step_s)
{
    if (power_w >= 0 && is_held(supply))
        hold(supply);
    else
        supply_step(supply, supply->bus_v > 0 ? power_w / supply->bus_v : 0, siemens, step_s);
}
