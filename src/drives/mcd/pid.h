/* The controller: output = (P·e + I·Σe + D·Δe) / 256, in counts of a pulse.
 *
 * Σe and Δe are taken at the very samples that the control period names. P acts on the latest. */
#pragma once

#include "drives/mcd/params.h"

struct mcd_pid {
    bool has_last_error;
    uint16_t samples_to_skip;
    int32_t last_error;
    int32_t sum;
    int32_t change;
    int32_t output;
};

/* Call when the settings have been written. A controller that stays on keeps its sum. */
void mcd_pid_configure(struct mcd_pid *pid, const struct mcd_pid_settings *settings);

enum mcd_source mcd_pid_source(const struct mcd_pid_settings *settings);

/* Takes a block of that source into a controller that is on. */
void mcd_pid_run(struct mcd_pid *pid, const struct mcd_pid_settings *settings,
                 const uint16_t input[MCD_BLOCK_SAMPLES]);
