/* The firmware of the MCD 123114, version 1.6 on hardware 1.1. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware mcd_firmware;
