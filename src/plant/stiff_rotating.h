/* The step of plant/stiff.h for the two motors whose back-EMF is a turning vector: the PMSM and the
 * stepper. It is solved as the rotor sees it, so it also holds when the rotor turns through whole
 * pole pitches in a step. */
#pragma once

#include "plant/plane.h"
#include "plant/stiff.h"

struct rotating_step {
    const struct stiffness *stiffness; /* of one axis */
    double k;                          /* V per rad/s */
    double phases;                     /* the power is this times v.i: 1 for two, 1.5 for three */

    bool on;
    vector share;       /* of the bus, while the bridge is on */
    double diode_share; /* of the bus, with which the diodes oppose the current while it is not */
    vector only_axis;   /* in which current can flow while a wire is broken; otherwise 0 */
    double brake_siemens;

    vector rotor; /* exp(j p a) at the start */
    vector current_a;
};

/* Advances the machine's shaft and supply, sets its true torque, and returns the current. */
vector stiff_rotating_step(struct machine *machine, const struct rotating_step *step);

/* A rotor hangs in the field as on a spring of p k i. From this rms current on, the rotor alone
 * would ring by more than a radian in one step. `nm_per_a` is for each ampere of the vector. */
static inline double ringing_a(const struct machine *machine, double nm_per_a)
{
    return machine->shaft.inertia_kgm2 / (machine->world.motor.pole_pairs * nm_per_a * sqrt(2) *
                                          machine->period_s * machine->period_s);
}

/* A load that is rigid with the rotor raises that current. */
static inline bool rings_in_field(const struct machine *machine, double rotor_ringing_a)
{
    return machine->current_a * machine->shaft.inertia_kgm2 >
           rotor_ringing_a * shaft_inertia_kgm2(&machine->shaft);
}
