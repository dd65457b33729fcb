/* The text on the keypad's display. */
#pragma once

#include "drives/board.h"

struct lvd_drive;

void lvd_display(const struct lvd_drive *drive, char text[static BOARD_DISPLAY_SIZE]);
