/* The MIBL05: a six-step driver for brushless motors with Hall sensors. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware mibl_firmware;
