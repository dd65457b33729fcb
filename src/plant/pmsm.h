/* A surface-magnet synchronous motor in star, behind an average-value three-phase bridge.
 *
 * With the stator's quantities as complex numbers of peak phase values, and the rotor at the
 * electrical angle p a:   L di/dt = v - R i - j k w exp(j p a),   torque = 1.5 k Im(i exp(-j p a)).
 * R and L are half the line-to-line data, and k = kt / (1.5 sqrt 2), as kt is for rms amperes. */
#pragma once

#include "plant/envelope.h"
#include "plant/stiff_rotating.h"

struct three_phase_bridge {
    bool on; /* if not, current flows only through its diodes, into the bus */
    double duty[BOARD_PHASES];
    double brake_siemens; /* of a resistor that is across the bus for this step */
};

struct pmsm {
    double resistance_ohm, inductance_h, v_per_rad_s;
    double decay, end_a_per_v; /* of the current over one step, at standstill */
    double ohm_per_step;       /* the inductance over the step */
    struct stiffness stiffness;
    struct envelope envelope;
    double ringing_a; /* rms, which is where the envelope ends for the current */

    vector current_a;
    vector rotor; /* exp(j p a), carried along from step to step */
    unsigned steps_carried;
};

/* Call when the motor data has changed. */
void pmsm_configure(struct pmsm *motor, const struct machine *machine);

/* Advances the winding, and the machine's shaft, supply and motor heat, by one period. It honours
 * `fault_open_phase`, which breaks the first phase, and sets the machine's true torque and rms
 * current. */
void pmsm_step(struct pmsm *motor, struct machine *machine,
               const struct three_phase_bridge *bridge);

void pmsm_phase_currents(const struct pmsm *motor, double current_a[static BOARD_PHASES]);
