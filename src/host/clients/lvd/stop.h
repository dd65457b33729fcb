/* Ending motion and alarms, whoever caused them. These are two of the motion_ops. */
#pragma once

#include "host/clients/lvd/session.h"

bool lvd_stop(struct drive *drive, struct error *error);
bool lvd_clear(struct drive *drive, struct error *error);
