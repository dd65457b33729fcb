/* Turns a demanded position into bridge duties for a two-phase stepper motor.
 *
 * In closed loop it is driven like a servo motor, from the encoder. In open loop the current vector
 * just follows the demand, and the rotor is left to keep up. */
#pragma once

#include "control/phasor.h"
#include "control/pi.h"
#include "control/profile.h"
#include "drives/board.h"
#include "drives/dmac/params.h"

enum { DMAC_PERIOD_US = 250, DMAC_TICKS_PER_MS = 1000 / DMAC_PERIOD_US };
#define DMAC_PERIOD_S (DMAC_PERIOD_US * 1e-6F)

/* What follows from the field's speed. It is kept, since that speed mostly holds. */
struct dmac_pace {
    float speed_inc_s;
    struct phasor turn;        /* over one period; at speed it is no small angle */
    struct phasor steady_gain; /* the current that a lasting disturbance builds up, per ampere */
    float steady_a_per_v;      /* and that the bus can keep up against it */
};

struct dmac_motor {
    /* From the nameplate and the objects. */
    float decay;   /* of a winding's current over one period */
    float a_per_v; /* gained over one period */
    float trip_a;
    float limit_a; /* like all currents here, the length of the vector: a phase's peak */
    float hard_stop_inc_s2;
    bool closed_loop, optimised;
    uint16_t phasing;

    uint32_t angle;    /* the encoder's latest reading */
    uint32_t encoder;  /* its count since start-up */
    uint32_t position; /* the encoder's moves, or in open loop the demand's */
    float speed_inc_s;

    bool powered;
    bool braking;
    float braked_direction;
    int32_t microstep; /* open loop: where the field stands in the electrical cycle */
    float slip_inc_s;  /* demanded less measured speed, filtered */
    bool field_holds;  /* closed loop: there is enough current along the field to be a spring */
    struct pi_loop speed_loop;
    struct dmac_pace pace;
    struct phasor expected_a, disturbance_a;
};

void dmac_motor_init(struct dmac_motor *motor, unsigned model, const struct board_in *in);

/* Call after a write to any object that it depends on. */
void dmac_motor_configure(struct dmac_motor *motor, unsigned model,
                          const struct dmac_registers *registers);

/* Either way the rotor is taken as it stands, so switching on does not move it. */
void dmac_motor_power(struct dmac_motor *motor, bool on);

/* Closed loop: ignores the demanded position, and brakes as hard as it may until it has stopped. */
void dmac_motor_brake(struct dmac_motor *motor);

/* Closed loop: drops the torque that was built up against an obstacle. */
void dmac_motor_relax(struct dmac_motor *motor);

void dmac_motor_step(struct dmac_motor *motor, const struct profile *demand,
                     const struct board_in *in, struct board_out *out);

/* How far the position lags the demand, in increments. */
static inline int32_t dmac_motor_lag(const struct dmac_motor *motor, const struct profile *demand)
{
    return wrapped_difference(profile_increments(demand), motor->position);
}

static inline bool dmac_motor_is_within(const struct dmac_motor *motor,
                                        const struct profile *demand, int32_t window_inc)
{
    int32_t lag = dmac_motor_lag(motor, demand);
    return lag >= -window_inc && lag <= window_inc;
}
