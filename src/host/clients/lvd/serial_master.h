/* lvd_read_at and lvd_change_at on the serial link. */
#pragma once

#include "host/clients/lvd/wire.h"

bool lvd_serial_read(struct drive *drive, uint16_t address, size_t size, uint32_t *value,
                     struct error *error);
bool lvd_serial_change(struct drive *drive, const struct lvd_change *change, struct error *error);
