/* The firmware of the DMAC and BMAC: a CANopen CiA 402 drive for two-phase stepper motors. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware dmac_firmware;
