/* Two windings' quantities as one complex number. C's own would test each product for infinities.
 */
#pragma once

#include <math.h>

typedef struct {
    double re, im;
} vector;

static inline vector add(vector a, vector b)
{
    return (vector){a.re + b.re, a.im + b.im};
}

static inline vector scale(vector a, double factor)
{
    return (vector){a.re * factor, a.im * factor};
}

static inline vector blend(double p, vector a, double q, vector b)
{
    return add(scale(a, p), scale(b, q));
}

static inline vector times(vector a, vector b)
{
    return (vector){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* Times j and `factor`. */
static inline vector across(vector a, double factor)
{
    return (vector){-a.im * factor, a.re * factor};
}

static inline vector mirror(vector a)
{
    return (vector){a.re, -a.im};
}

static inline double dot(vector a, vector b)
{
    return a.re * b.re + a.im * b.im;
}

/* exp(j x), and sin(x) / x. The series are good to 1e-10, and far quicker than the library. */
static inline vector turn(double x, double *sinc)
{
    double xx = x * x;
    if (xx > 0.16) {
        *sinc = sin(x) / x;
        return (vector){cos(x), sin(x)};
    }
    double x4 = xx * xx;
    *sinc = 1 - xx * (1.0 / 6) + x4 * (1.0 / 120 - xx * (1.0 / 5040) + x4 * (1.0 / 362880));
    return (vector){1 - xx * 0.5 + x4 * (1.0 / 24 - xx * (1.0 / 720) + x4 * (1.0 / 40320)),
                    x * *sinc};
}
