/* A first-order thermal mass:  d(rise)/dt = rate (k_per_w loss - rise).  It holds its rise above
 * ambient, so it follows the ambient at once and its losses slowly.
 *
 * Without a loss it only counts its steps, and takes the cooling of many at once, in a stage. So a
 * drive that cools can sleep from the end of one stage to the next. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct heat {
    double k_per_w;
    double rate_per_s; /* the inverse of its time constant, which is far longer than any step */
    bool has_no_thermometer;

    /* What a thermometer sees: the rise when this stage began, at most 1/80 K above the present. */
    double rise_k;
    uint32_t cooled_steps, stage_steps; /* both 0 between stages */
};

/* The true rise at this instant. */
double heat_rise_k(const struct heat *heat, double step_s);

/* These two are heat_step's. */
void heat_begin_stage(struct heat *heat, double step_s);
void heat_end_stage(struct heat *heat, double step_s);

static inline void heat_step(struct heat *heat, double loss_w, double step_s)
{
    if (loss_w > 0) {
        if (heat->stage_steps != 0)
            heat_end_stage(heat, step_s);
        heat->rise_k += (loss_w * heat->k_per_w - heat->rise_k) * heat->rate_per_s * step_s;
    } else if (heat->rise_k > 0) {
        if (heat->stage_steps == 0)
            heat_begin_stage(heat, step_s);
        if (++heat->cooled_steps == heat->stage_steps)
            heat_end_stage(heat, step_s);
    }
}

/* How many steps without a loss may be taken by heat_skip. */
static inline uint32_t heat_steady_steps(const struct heat *heat)
{
    if (heat->rise_k == 0)
        return UINT32_MAX;
    return heat->stage_steps == 0 ? 0 : heat->stage_steps - heat->cooled_steps - 1;
}

static inline void heat_skip(struct heat *heat, uint32_t steps)
{
    if (heat->stage_steps != 0)
        heat->cooled_steps += steps;
}
