/* Seeded random numbers, so that a property test fails the same way each time. */
#pragma once

#include <stdint.h>

static inline uint32_t draw(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

static inline uint32_t draw_below(uint64_t *seed, uint32_t limit)
{
    return (uint32_t)((uint64_t)draw(seed) * limit >> 32);
}
