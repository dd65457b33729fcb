/* Registers over Modbus RTU, ASCII or TCP. A write here only means that the drive acknowledged it.
 */
#pragma once

#include "host/clients/rs4345/ops.h"

bool rs4345_read(struct drive *drive, const struct param *param, int64_t *value,
                 struct error *error);

/* With `once`, a request that goes unanswered is not sent again. */
bool rs4345_write(struct drive *drive, const struct param *param, int64_t value, bool once,
                  struct error *error);

static inline bool rs4345_broadcasts(const struct drive *drive)
{
    return drive->options.port.address == MODBUS_BROADCAST;
}

/* What the standard calls an exception code. */
const char *rs4345_exception_text(uint8_t code);
