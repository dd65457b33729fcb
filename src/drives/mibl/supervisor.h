/* Decides whether the MIBL's motor may be powered: faults, timers, and the LEDs that tell why. */
#pragma once

#include "drives/mibl/state.h"

/* Call at every tick, after the measurements. Judges what cannot wait, and sets `energised`. */
void mibl_supervise(struct mibl *drive);

/* The same after reading the command and judging everything else. No time passes. */
void mibl_review(struct mibl *drive);

/* Call every MIBL_SPEED_PERIOD_US. Runs the timers and the LEDs around a review. */
void mibl_supervise_slowly(struct mibl *drive);

/* Records faults that have come and gone at once, and stops the motor as they would. */
void mibl_trip(struct mibl *drive, uint32_t faults);

/* Clears the latched faults. Those whose cause remains latch again at the next review. */
void mibl_acknowledge(struct mibl *drive);
