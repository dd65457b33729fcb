/* Which bit of the board carries what, on an IOBOX. */
#pragma once

#include "drives/board.h"

enum { IOBOX_TICK_US = 1000, IOBOX_INPUTS = 16, IOBOX_OUTPUTS = 8 };

/* board_in.pins. The bits below this one are the digital inputs. */
enum { IOBOX_PIN_BUS_OFF = 1 << IOBOX_INPUTS };

/* board_out.pins. The bits below this one are the digital outputs. */
enum { IOBOX_PIN_LED = 1 << IOBOX_OUTPUTS };
