/* The energy balance of one step of a motor:
 *
 *     gain = change of (L i^2 / 2  +  what the shaft holds  +  C u^2 / 2)
 *
 * Resistance, friction and the logic only take energy, so the true gain is never more than the
 * source feeds the bridge. A step that holds a voltage or a speed steady can still come out
 * above that, by more than those losses, where the data are extreme. That excess is taken back, as
 * a projection method does with an invariant: from the bus, then from the winding, and last from
 * the shaft. So no motor makes energy, whichever step it takes. */
#pragma once

#include "plant/machine.h"

/* As the step began. */
struct balance {
    double winding_j;
    double bus_v;
    double speed_rad_s, angle_rad;
};

static inline struct balance balance_open(const struct machine *machine, double winding_j)
{
    return (struct balance){winding_j, machine->supply.bus_v, machine->shaft.speed_rad_s,
                            machine->shaft.angle_rad};
}

/* Call after the step, with what the winding then holds. Returns false if the step gained nothing.
 * Otherwise it has corrected the bus and the shaft, whose angle may have changed, and the caller
 * must multiply its currents by `*current_share`. */
bool balance_correct(const struct balance *start, struct machine *machine, bool bridge_is_on,
                     double winding_j, double *current_share);
