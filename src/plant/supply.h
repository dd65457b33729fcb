/* A source behind a diode, feeding a capacitor: what a motor gives back raises the bus. */
#pragma once

struct supply {
    double source_v;
    double capacitance_f;
    double idle_a; /* drawn by the logic */

    /* Optional: a brake resistor, which a comparator switches in above `brake_v`. */
    double brake_v;
    double brake_ohm;

    double bus_v;
    double brake_w; /* dissipated over the last step */
};

/* Advances by `step_s` while the bridge draws `current_a`, plus `siemens` for each volt by which
 * the bus changes. The step is implicit in that term. */
void supply_step(struct supply *supply, double current_a, double siemens, double step_s);

/* The same for a bridge that draws this power. */
void supply_step_w(struct supply *supply, double power_w, double siemens, double step_s);
