/* The firmware of the LVD servo drives, software version 55. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware lvd_firmware;
