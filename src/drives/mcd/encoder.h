/* The counter behind the encoder inputs. It looks at its pins once a sample, which is what limits
 * it to 100000 steps a second. */
#pragma once

#include "drives/mcd/params.h"

struct mcd_encoder {
    uint16_t pins; /* MCD_DIGITAL at the last sample */
    uint16_t count;
    uint8_t precount;
    bool awaits_index;
    uint16_t trace[MCD_BLOCK_SAMPLES]; /* what it read at each sample of the last block */
};

/* Call when the settings have been written. */
void mcd_encoder_configure(struct mcd_encoder *encoder,
                           const struct mcd_encoder_settings *settings);

/* Counts through a block of MCD_DIGITAL. Returns a bit for each sample at which it stepped. */
uint16_t mcd_encoder_run(struct mcd_encoder *encoder, const struct mcd_encoder_settings *settings,
                         const uint16_t pins[MCD_BLOCK_SAMPLES]);
