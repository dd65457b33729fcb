#include "drives/mcd/sources.h"

#include "control/scalar.h"

inline const struct mcd_traces *mcd_sources_refresh(struct mcd *module, unsigned wanted)
{
    const struct mcd_block_in *block = module->block_in;
    struct mcd_traces *traces = &module->traces;
    for (unsigned source = 0; source < MCD_SOURCES; source++)
        traces->of[source] = block->samples[source];
    traces->of[MCD_ENCODER] = module->encoder.trace;

    int16_t offset = (int16_t)module->registers.eeprom[MCD_EEPROM_CURRENT_OFFSET];
    if ((wanted >> MCD_CURRENT & 1) && offset != 0) {
        for (unsigned i = 0; i < MCD_BLOCK_SAMPLES; i++)
            module->current_trace[i] = (uint16_t)clamp32(
                (int16_t)block->samples[MCD_CURRENT][i] - offset, INT16_MIN, INT16_MAX);
        traces->of[MCD_CURRENT] = module->current_trace;
    }
    if (wanted >> MCD_DIGITAL & 1) {
        mcd_motor_trace(&module->motor, block->samples[MCD_DIGITAL], module->digital_trace);
        traces->of[MCD_DIGITAL] = module->digital_trace;
    }
    return traces;
}
