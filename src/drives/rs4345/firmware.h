/* The firmware of the RS PRO 434544 and 434546. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware rs4345_firmware;
