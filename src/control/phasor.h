/* Vectors in a motor's plane, as complex numbers: a product adds their angles. */
#pragma once

#include "control/scalar.h"

struct phasor {
    float re, im;
};

static inline struct phasor phasor_add(struct phasor a, struct phasor b)
{
    return (struct phasor){a.re + b.re, a.im + b.im};
}

static inline struct phasor phasor_subtract(struct phasor a, struct phasor b)
{
    return (struct phasor){a.re - b.re, a.im - b.im};
}

static inline struct phasor phasor_scale(struct phasor a, float factor)
{
    return (struct phasor){a.re * factor, a.im * factor};
}

static inline struct phasor phasor_turn(struct phasor a, struct phasor by)
{
    return (struct phasor){a.re * by.re - a.im * by.im, a.re * by.im + a.im * by.re};
}

static inline struct phasor phasor_turn_back(struct phasor a, struct phasor by)
{
    return phasor_turn(a, (struct phasor){by.re, -by.im});
}

static inline float phasor_length_squared(struct phasor a)
{
    return a.re * a.re + a.im * a.im;
}

/* Cosine and sine of an angle in turns, to about 2e-6, with no table and no library call: a short
 * series gives a quarter of the angle, which is then doubled twice. Control loops wait for it, so
 * the terms are grouped in pairs that a processor can work on at once. */
static inline struct phasor phasor_at(float turns)
{
    const float no_fraction = 0x1.8p23F; /* a float near this has no room for one */
    float whole = (float)(turns + no_fraction) - no_fraction;
    float x = (turns - whole) * (PI_F / 2);
    float xx = x * x;
    float x4 = xx * xx;
    struct phasor quarter = {
        1 - xx * (1.0F / 2) + x4 * (1.0F / 24 - xx * (1.0F / 720) + x4 * (1.0F / 40320)),
        x - x * xx * (1.0F / 6) + x * x4 * (1.0F / 120 - xx * (1.0F / 5040)),
    };
    struct phasor half = phasor_turn(quarter, quarter);
    return phasor_turn(half, half);
}
