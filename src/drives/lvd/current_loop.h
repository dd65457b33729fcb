/* Vector current control: from three phase currents and the resolver to three duties.
 *
 * A phasor's real part lies along the rotor's field, and its imaginary part makes torque. Currents
 * are shares of the drive's peak. */
#pragma once

#include <stdbool.h>

#include "control/phasor.h"
#include "drives/board.h"

struct lvd_drive;

enum lvd_bridge_stage { LVD_BRIDGE_OPEN, LVD_BRIDGE_PROBING, LVD_BRIDGE_RUNNING };

struct lvd_current_loop {
    struct phasor wanted;

    /* For the wiring test: the field stands at this electrical angle, whatever the resolver says,
     * and the bridge runs though the drive is disabled. */
    bool forced;
    float forced_turns;

    enum lvd_bridge_stage stage;
    struct phasor current, integral_v, output_v;
    float per_a;
    float winding_v; /* what changes the current by its peak within one tick */
    float emf_v_per_rpm;
    float emf_rpm;     /* the speed whose back-EMF the integral last took in */
    float torque_sum;  /* over this scan's ticks */
    float squares_sum; /* likewise, of the current's length */
};

void lvd_current_loop_start(struct lvd_drive *drive);
void lvd_current_loop_tick(struct lvd_drive *drive, const struct board_in *in,
                           struct board_out *out);

/* Updates Pr35, and returns the mean square of the current since the last call. */
float lvd_current_loop_scan(struct lvd_drive *drive);
