/* A two-phase hybrid stepper motor behind two average-value H bridges.
 *
 * With phases A and B as the parts of one complex number, p pole pairs and rotor angle x:
 *     L di/dt = v - R i - j k w exp(j p x),    torque = k Im(i exp(-j p x)).
 * The motor data are one winding's, and kt is per rms ampere, so k is kt over the root of two. */
#pragma once

#include "plant/envelope.h"
#include "plant/stiff_rotating.h"

struct stepper_bridge {
    bool on;     /* if not, current flows only through its diodes, into the bus */
    vector duty; /* -1..1 */
};

struct stepper {
    double k;            /* Nm per ampere of the current vector, and V per rad/s */
    double decay;        /* of a current over one step */
    double a_per_v;      /* gained by the end of a step */
    double mean_a_per_v; /* gained on average over it */
    double siemens;
    double ohm_per_step;  /* the inductance over the step */
    double ohm_per_rad_s; /* its reactance */
    double half_step_rad; /* electrical, for each rad/s of the shaft */

    /* The torque that a step loses for each rad/s it gains: to the back-EMF, and to the magnetic
     * spring for each ampere along the field. */
    double emf_nms, spring_nms_per_a;
    struct stiffness stiffness;
    struct envelope envelope;
    double ringing_a; /* rms, which is where the envelope ends for the current */

    vector rotor;          /* exp(j p x) */
    unsigned steps_turned; /* since that was last worked out afresh */
    vector current_a;
};

/* Call when the motor data or the step has changed. */
void stepper_configure(struct stepper *motor, const struct machine *machine);

/* Advances the windings, and the machine's shaft, supply and motor heat, by one period. With
 * `fault_open_phase`, phase B carries nothing. Sets the machine's true torque and rms current. */
void stepper_step(struct stepper *motor, struct machine *machine,
                  const struct stepper_bridge *bridge);
