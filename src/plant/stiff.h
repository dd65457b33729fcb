/* A step for motors that are too stiff for their own, which choose how the bridge conducts from the
 * speed and the bus voltage at the start of the step. That fails if the rotor is so light, or the
 * bus capacitor so small, that either changes greatly within one step.
 *
 * This one is backward Euler on the winding, the shaft and the bus together:
 *
 *     L (i1 - i0) / h = v(i1, u1) - R i1 - k w1
 *     J (w1 - w0) / h = k i1 - load - friction
 *     C (u1 - u0) / h = -v i1 / u1
 *
 * Multiplied by i1, w1 and u1 and added, these leave only losses, so no data can make it gain
 * energy. The shaft turns by h w1. It is less exact than the motors' own steps, and about ten times
 * slower. */
#pragma once

#include "plant/machine.h"

struct stiffness {
    double kept_ohm, ohm; /* L / h, and that with R */
    double damping_nms;   /* the most torque that the back-EMF takes for each rad/s, in one step */
    double light_kgm2;    /* a shaft with less inertia is too light */
    bool has_small_bus;
    bool drains_bus; /* soon, when that alone feeds it */
};

/* The winding's data are those at the bridge's terminals, with `k` in V per rad/s. */
struct stiffness stiffness_of(const struct machine *machine, double resistance_ohm,
                              double inductance_h, double k);

/* While the source holds the bus, the capacitor's size does not matter. */
static inline bool is_stiff(const struct stiffness *stiffness, const struct machine *machine)
{
    const struct supply *supply = &machine->supply;
    if (shaft_inertia_kgm2(&machine->shaft) < stiffness->light_kgm2)
        return true;
    if (supply->source_v > 0)
        return stiffness->has_small_bus && supply->bus_v > supply->source_v;
    return stiffness->has_small_bus || (stiffness->drains_bus && machine->out.legs != 0);
}

struct winding_flow {
    double torque_nm;
    double supply_a; /* drawn from the bus */
};

/* Solves the first equation for this end speed and bus voltage, and keeps the current in `context`.
 */
typedef struct winding_flow winding_law(void *context, double speed_rad_s, double bus_v);

/* Advances the machine's shaft and supply, and sets its true torque. The last call of `law` is with
 * the outcome. `damping_nms` is about the steepest that the torque falls with the speed. */
struct winding_flow stiff_step(struct machine *machine, winding_law *law, void *context,
                               double damping_nms, bool bridge_is_on);
