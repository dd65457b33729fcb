/* Joins the pico-PLC to the drive: its view of the parameters, its timers and its fast inputs. */
#pragma once

#include "drives/lvd/plc.h"

struct lvd_drive;

struct lvd_fast_inputs {
    struct lvd_fast_input binding[PICO_PLC_FAST_INPUTS];
    size_t count;
};

/* Steps the timers, and runs the program once unless it is stopped. */
void lvd_scan_program(struct lvd_drive *drive);

/* Once a period: does what the program's FIN instructions ask. */
void lvd_copy_fast_inputs(struct lvd_drive *drive);
