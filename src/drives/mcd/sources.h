/* The eight sources as the recorder and the controller see them. */
#pragma once

#include "drives/mcd/state.h"

/* Takes the board's latest block, with those of `wanted` that need work. */
const struct mcd_traces *mcd_sources_refresh(struct mcd *module, unsigned wanted);
