/* What the modes with a position loop have in common. */
#pragma once

#include "control/profile.h"
#include "drives/lvd/units.h"

/* Pr57 is the speed in rpm for an error of this many counts. */
#define LVD_GAIN_COUNTS 256.0F

/* The speed, up to `max_rpm`, that takes Pr62:63 to Pr60:61. It latches the following error. */
float lvd_position_loop(struct lvd_registers *regs, float max_rpm);

/* Carries out the three resets of b70.10 to b70.12, and tells whether there was one. */
bool lvd_position_resets(struct lvd_registers *regs);

/* counts x times / over. The remainder is carried, so nothing drifts. A divisor of 0 gives 0. */
int32_t lvd_ratio(int32_t *remainder, int32_t counts, int32_t times, int32_t over);

/* A move with the same ramp at both ends, without its target. */
struct profile_move lvd_move_at(int32_t rpm, int32_t ramp_ms);

/* Steps a profile, and returns the counts that it went. */
int32_t lvd_profile_step(struct profile *profile);

static inline float lvd_profile_rpm(const struct profile *profile)
{
    return profile->speed * (1 / LVD_COUNTS_S_PER_RPM);
}
