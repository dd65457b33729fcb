/* The usual case of a motor: no broken wire, data that suit its exact step, a bus that the source
 * holds, and a speed that the bus could reach. What an enabled motor's step gets wrong there is far
 * less than the source could feed it. So it needs neither plant/stiff.h nor plant/balance.h, and
 * two comparisons stand for all their tests. */
#pragma once

#include <math.h>

#include "plant/stiff.h"

struct envelope {
    double bus_v; /* the source's; negative if the data are not usual */
    double speed_rad_s;
};

/* The winding's data are those of stiffness_of. */
static inline struct envelope envelope_of(const struct machine *machine,
                                          const struct stiffness *stiffness, double resistance_ohm,
                                          double k)
{
    /* Where a load T turns the shaft round within a step, its work is off by about (T h)^2 / J. */
    const double most_share = 0.1;
    const struct shaft *shaft = &machine->shaft;
    double source_v = machine->supply.source_v;
    double load_nms = (fabs(shaft->load_nm) + shaft->spring_preload_nm) * machine->period_s;
    double fed_j = source_v * source_v / resistance_ohm * machine->period_s;
    bool is_usual = machine->world.fault_open_phase == 0 && !stiffness->has_small_bus &&
                    shaft->inertia_kgm2 >= stiffness->light_kgm2 &&
                    load_nms * load_nms / shaft->inertia_kgm2 < most_share * fed_j;
    return (struct envelope){is_usual ? source_v : -1, source_v / k};
}

static inline bool is_within(const struct envelope *envelope, const struct machine *machine)
{
    return machine->supply.bus_v <= envelope->bus_v &&
           fabs(machine->shaft.speed_rad_s) <= envelope->speed_rad_s;
}
