/* The period at which every part of the firmware runs. */
#pragma once

enum { RS4345_PERIOD_US = 1000 };
#define RS4345_PERIOD_S 1e-3F
