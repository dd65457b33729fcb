/* The LVD's periods, and the exact arithmetic that links its speeds and positions. */
#pragma once

#include "control/scalar.h"
#include "drives/lvd/pinout.h"
#include "drives/lvd/registers.h"

/* Annex E. A tick runs the current loop, a period the speed loop, and a scan the pico-PLC. */
enum {
    LVD_PERIOD_US = 2 * LVD_TICK_US,
    LVD_SLOW_PERIOD_US = 4 * LVD_PERIOD_US, /* of the modes' commands and flags */
    LVD_PERIODS_PER_SCAN = 12,
    LVD_SCAN_US = LVD_PERIODS_PER_SCAN * LVD_PERIOD_US,
    LVD_SCANS_PER_WINDOW = 8,
};

#define LVD_PERIOD_S (LVD_PERIOD_US * 1e-6F)
#define LVD_SCAN_S (LVD_SCAN_US * 1e-6F)
#define LVD_COUNTS_S_PER_RPM (LVD_COUNTS_PER_REV / 60.0F)

/* The speed of one count a period. */
#define LVD_RPM_PER_COUNT (1 / (LVD_COUNTS_S_PER_RPM * LVD_PERIOD_S))

/* The analog inputs and outputs take this voltage as their 100 %. */
#define LVD_FULL_SCALE_V 9.76F

/* A ramp's speed is in 1/65536 rpm: a float could not add the slowest ramp's step to a high speed.
 * One count a period is a whole number of these. */
enum { LVD_FINE_PER_RPM = 65536, LVD_FINE_PER_COUNT = 1875000 };

static inline float lvd_limit(float value, float limit)
{
    return clampf(value, -limit, limit);
}

static inline int32_t lvd_fine(float rpm)
{
    return round32(lvd_limit(rpm, LVD_MAX_RPM) * LVD_FINE_PER_RPM);
}

static inline float lvd_rpm(int32_t fine)
{
    return (float)fine * (1.0F / LVD_FINE_PER_RPM);
}

/* One period of a ramp that takes `ramp_ms`, which is above 0, for 1000 rpm. */
static inline int32_t lvd_ramp(int32_t fine, int32_t target, int32_t ramp_ms)
{
    int32_t step = LVD_PERIOD_US * LVD_FINE_PER_RPM / ramp_ms;
    return clamp32(target, fine - step, fine + step);
}

/* The whole counts that a speed covers in this period. The rest is kept for the next. */
static inline int32_t lvd_travel(int32_t *remainder, int32_t fine)
{
    int32_t total = *remainder + fine;
    *remainder = total % LVD_FINE_PER_COUNT;
    return total / LVD_FINE_PER_COUNT;
}

/* A turn's counts as the shorter way round. */
static inline int32_t lvd_shorter_way(int32_t counts)
{
    return ((counts + LVD_COUNTS_PER_REV / 2) & (LVD_COUNTS_PER_REV - 1)) - LVD_COUNTS_PER_REV / 2;
}

/* From one angle to the next passing of another, with the sign of the direction. */
static inline int32_t lvd_way_ahead(int32_t from, int32_t to, bool backward)
{
    return backward ? -((from - to) & (LVD_COUNTS_PER_REV - 1))
                    : (to - from) & (LVD_COUNTS_PER_REV - 1);
}

/* One step of a first-order lag. It ends on its input, so it never turns subnormal. */
static inline float lvd_lag(float value, float input, float share)
{
    const float close = 1e-7F;
    float gap = input - value;
    return gap > close || gap < -close ? value + gap * share : input;
}

/* As a parameter shows a reading. */
static inline int16_t lvd_word(float value)
{
    return (int16_t)round32(lvd_limit(value, INT16_MAX));
}
