/* Mode 15: a position loop whose reference comes from an SBCCAN master, or from a cam. */
#pragma once

#include <stdbool.h>

struct lvd_drive;

/* Samples the position into Pr66:67. If `applies`, the waiting references take effect too. */
void lvd_can_cam_sync(struct lvd_drive *drive, bool applies);
