/* The IOBOX of annex I: an SBCCAN master that has no address and takes no request.
 *
 * Every 5 ms it writes its inputs to Pr89 of every drive, and reads its outputs from the high byte
 * of Pb91 in the drive whose Pr27 is 0. */
#pragma once

#include "drives/firmware.h"

extern const struct firmware iobox_firmware;
