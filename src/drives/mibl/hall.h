/* The rotor as three Hall sensors show it: its sector, its steps and its speed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { MIBL_NO_SECTOR = -1 };

struct mibl_hall {
    uint8_t code_of_pins[8]; /* after polarities and weights */
    uint8_t code;
    int8_t sector; /* 0 to 5, rising forward; or MIBL_NO_SECTOR */
    bool skipped;  /* the latest change was not to a neighbouring sector */
    bool reversing;

    /* The speed is the steps between two stamps, over the time between them. */
    bool timing;
    int32_t steps;
    uint32_t first_us, last_us;
    float speed_rad_s; /* electrical */
};

/* Takes on HW_POLARITY without counting a step. False if its weights are invalid. */
bool mibl_hall_configure(struct mibl_hall *hall, uint32_t polarity, unsigned pins);

/* Call at every tick. Returns the step made: -1, 0 or 1. */
int mibl_hall_track(struct mibl_hall *hall, unsigned pins, uint32_t edge_us);

/* Brings `speed_rad_s` up to date. */
void mibl_hall_estimate(struct mibl_hall *hall, uint32_t now_us);
