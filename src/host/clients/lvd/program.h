/* The pico-PLC program in a drive, and what a host must keep clear of while it runs. */
#pragma once

#include "host/clients/lvd/wire.h"

/* By parameter number. All zeros while the PLC is stopped. */
struct lvd_footprint {
    uint16_t written[UINT8_MAX + 1];
    uint16_t read[UINT8_MAX + 1];
    bool guards; /* it may stop or trip the drive, so the motor must not run without it */
};

bool lvd_get_footprint(struct drive *drive, struct lvd_footprint *footprint, struct error *error);

/* Whether it writes Pr31, or any of Pr50 to Pb70. */
bool lvd_writes_mode(const struct lvd_footprint *footprint);

/* Gives b99.14, b99.15 or both, with any other bits of Pb99's high byte, and checks the outcome. */
bool lvd_save(struct drive *drive, unsigned commands, struct error *error);
