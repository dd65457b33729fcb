/* A proportional-integral loop that does not wind up against its limits. */
#pragma once

#include "control/scalar.h"

struct pi_loop {
    float kp;
    float ki; /* per period */
    float integral;
};

static inline float pi_step(struct pi_loop *loop, float error, float low, float high)
{
    float integral = loop->integral + loop->ki * error;
    float wanted = loop->kp * error + integral;
    if ((wanted <= high || error < 0) && (wanted >= low || error > 0))
        loop->integral = integral;
    loop->integral = clampf(loop->integral, low, high);
    return clampf(wanted, low, high);
}
