#include "drives/dmac/motor.h"

#include <math.h>

#define RAD_PER_INC (2 * PI_F / DMAC_INCREMENTS_PER_REV)

enum {
    INC_PER_CYCLE = DMAC_INCREMENTS_PER_REV / DMAC_POLE_PAIRS,
    FULL_STEP_INC = INC_PER_CYCLE / 4
};

/* Shares of an error that are taken out in one period. */
#define SLIP_FILTER 0.6F
#define SPEED_FILTER 0.25F

/* The drive has no gains to tune, so these suit loads from nothing to a hundred rotors: the speed
 * loop is as fast as a bare rotor allows, and its integrator slow enough for a heavy one. */
#define SPEED_LOOP_RAD_S 900.0F
#define INTEGRATOR_RAD_S 8.0F
#define POSITION_LOOP_RAD_S 160.0F
#define CATCH_UP_INC_S 25000.0F /* 150 rpm */
#define SLOW_INC_S 2000.0F
#define HOLD_INC 3.0F
#define PLAY_INC 1.5F
#define HOLDING_SHARE 0.1F /* of the current: the least that holds a rotor */

#define VOLTAGE_SHARE 0.92F /* the rest is left to the current loop */
#define BMAC_CURRENT_MAX_A 4.2F
#define TRIP_RATIO 2.5F      /* to the rated current */
#define HARD_STOP_SHARE 0.1F /* of the torque: what an open loop risks without losing steps */

static void set_pace(struct dmac_motor *motor, float speed_inc_s)
{
    struct phasor turn = phasor_at(speed_inc_s * (DMAC_PERIOD_S / INC_PER_CYCLE));
    struct phasor loss = {turn.re - motor->current_loop.decay, turn.im};
    float per_loss_squared = 1 / phasor_length_squared(loss);
    motor->pace = (struct dmac_pace){
        .speed_inc_s = speed_inc_s,
        .turn = turn,
        .steady_gain = phasor_scale(phasor_turn_back(turn, loss), per_loss_squared),
        .steady_a_per_v = VOLTAGE_SHARE * motor->current_loop.a_per_v * sqrtf(per_loss_squared),
    };
}

static int32_t rotor_microstep(const struct dmac_motor *motor)
{
    return (int32_t)((motor->angle + motor->phasing) % INC_PER_CYCLE);
}

static void restart(struct axis402_motor *shaft)
{
    struct dmac_motor *motor = (struct dmac_motor *)shaft;
    shaft->braking = false;
    motor->microstep = rotor_microstep(motor);
    motor->slip_inc_s = 0;
    motor->speed_loop.integral = 0;
    predictive_loop_restart(&motor->current_loop);
}

static bool give_way(struct axis402_motor *shaft, const struct profile *demand)
{
    struct dmac_motor *motor = (struct dmac_motor *)shaft;
    if (dmac_motor_is_within(motor, demand, FULL_STEP_INC))
        return false;
    motor->speed_loop.integral = 0;
    return true;
}

static const struct axis402_motor_calls calls = {.restart = restart, .give_way = give_way};

void dmac_motor_init(struct dmac_motor *motor, unsigned model, const struct board_in *in)
{
    struct dmac_nameplate plate = dmac_nameplate(model);
    float a_per_inc_s2 =
        plate.inertia_kgm2 * RAD_PER_INC * plate.current_a * SQRT_2_F / plate.torque_nm;
    float kp = a_per_inc_s2 * SPEED_LOOP_RAD_S;
    *motor = (struct dmac_motor){
        .shaft.calls = &calls,
        .current_loop =
            predictive_loop_for(plate.resistance_ohm, plate.inductance_h, DMAC_PERIOD_S),
        .trip_a = TRIP_RATIO * plate.current_a * SQRT_2_F,
        .angle = in->angle,
        .speed_loop = {.kp = kp, .ki = kp * INTEGRATOR_RAD_S * DMAC_PERIOD_S},
    };
    set_pace(motor, 0);
}

void dmac_motor_configure(struct dmac_motor *motor, unsigned model,
                          const struct dmac_registers *registers)
{
    struct dmac_nameplate plate = dmac_nameplate(model);
    float rms_a = plate.current_a * clampf(registers->max_torque * 1e-3F, 0, 1);
    if (model == BMAC)
        rms_a = clampf((float)registers->rated_current_ma * registers->max_current * 1e-6F, 0,
                       BMAC_CURRENT_MAX_A);
    motor->limit_a = rms_a * SQRT_2_F;
    motor->optimised = registers->current_control & 1;
    motor->phasing = registers->phasing;

    bool closed_loop = model != BMAC || registers->closed_loop != 0;
    if (closed_loop != motor->closed_loop)
        restart(&motor->shaft);
    motor->closed_loop = closed_loop;
    motor->shaft.open_loop = !closed_loop;
    motor->shaft.hard_stop_inc_s2 = HARD_STOP_SHARE * plate.torque_nm * (rms_a / plate.current_a) /
                                    (plate.inertia_kgm2 * RAD_PER_INC);
}

/* Returns the increments turned since the last reading. */
static int32_t read_encoder(struct dmac_motor *motor, uint32_t angle)
{
    int32_t turned = wrapped_difference(angle, motor->angle);
    if (turned > DMAC_INCREMENTS_PER_REV / 2)
        turned -= DMAC_INCREMENTS_PER_REV;
    else if (turned < -DMAC_INCREMENTS_PER_REV / 2)
        turned += DMAC_INCREMENTS_PER_REV;
    motor->angle = angle;
    motor->encoder += (uint32_t)turned;
    motor->shaft.speed_inc_s =
        flushed(motor->shaft.speed_inc_s +
                SPEED_FILTER * ((float)turned * (1 / DMAC_PERIOD_S) - motor->shaft.speed_inc_s));
    return turned;
}

/* The axes in which currents are regulated: `re` along the field, `im` across it. */
static struct phasor frame_at(struct dmac_motor *motor, float microstep, float speed_inc_s)
{
    if (speed_inc_s != motor->pace.speed_inc_s)
        set_pace(motor, speed_inc_s);
    return phasor_at(microstep * (1.0F / INC_PER_CYCLE));
}

static inline void regulate(struct dmac_motor *motor, struct phasor frame, struct phasor wanted_a,
                            const struct board_in *in, struct board_out *out)
{
    struct phasor measured_a = {in->current_a[0], in->current_a[1]};
    struct phasor duty = predictive_loop_step(&motor->current_loop, frame, motor->pace.turn,
                                              wanted_a, measured_a, in->bus_v);
    out->legs = DMAC_ALL_LEGS;
    out->duty[DMAC_LEG_A] = (1 + duty.re) / 2;
    out->duty[DMAC_LEG_A_RETURN] = (1 - duty.re) / 2;
    out->duty[DMAC_LEG_B] = (1 + duty.im) / 2;
    out->duty[DMAC_LEG_B_RETURN] = (1 - duty.im) / 2;
}

/* The currents that the bus voltage can keep up at this speed form a disc. */
struct reach {
    struct phasor centre_a;
    float radius_a;
};

static struct reach reach_of(const struct dmac_motor *motor, float bus_v)
{
    return (struct reach){phasor_turn(motor->current_loop.disturbance_a, motor->pace.steady_gain),
                          motor->pace.steady_a_per_v * bus_v};
}

static float other_side(float hypotenuse, float side)
{
    float square = hypotenuse * hypotenuse - side * side;
    return square > 0 ? sqrtf(square) : 0;
}

static float lag_of(const struct dmac_motor *motor, const struct profile *demand)
{
    return (float)dmac_motor_lag(motor, demand) + profile_fraction(demand);
}

static struct phasor servo(struct dmac_motor *motor, const struct profile *demand, int32_t turned,
                           const struct reach *reach)
{
    /* In motion, a small lag is left to the field where that holds the rotor. The encoder's
     * rounding would only make the loop hunt, and shake the shaft by several rpm. */
    float play = motor->field_holds && demand->speed != 0 ? PLAY_INC : 0;
    float whole_lag = motor->shaft.braking ? 0 : lag_of(motor, demand);
    float lag = beyond_band(whole_lag, play);
    float lag_before = beyond_band(whole_lag + (float)turned - demand->speed * DMAC_PERIOD_S, play);
    float slip_inc_s = (lag - lag_before) * (1 / DMAC_PERIOD_S);
    motor->slip_inc_s = flushed(motor->slip_inc_s + SLIP_FILTER * (slip_inc_s - motor->slip_inc_s));
    float catch_up_inc_s = clampf(POSITION_LOOP_RAD_S * lag, -CATCH_UP_INC_S, CATCH_UP_INC_S);

    float limit_a = motor->limit_a;
    float torque_a = pi_step(&motor->speed_loop, motor->slip_inc_s + catch_up_inc_s,
                             clampf(reach->centre_a.im - reach->radius_a, -limit_a, 0),
                             clampf(reach->centre_a.im + reach->radius_a, 0, limit_a));

    /* Unless optimised, what torque leaves of the current goes along the field. At speed the field
     * must give way instead, which is how a stepper outruns its own back-EMF. */
    float field_a = motor->optimised ? 0 : other_side(limit_a, torque_a);
    float room_a = reach->centre_a.re + other_side(reach->radius_a, torque_a - reach->centre_a.im);
    return (struct phasor){field_a < room_a ? field_a : room_a, torque_a};
}

static void step_closed_loop(struct dmac_motor *motor, const struct profile *demand, int32_t turned,
                             const struct board_in *in, struct board_out *out)
{
    /* Close to the demand the field follows that rather than the rotor, as in open loop, and the
     * motor's own stiffness does the fine work. */
    float lag = lag_of(motor, demand);
    float microstep = (float)rotor_microstep(motor);
    float speed_inc_s = motor->shaft.speed_inc_s;
    if (motor->field_holds) {
        microstep += clampf(lag, -HOLD_INC, HOLD_INC);
        speed_inc_s = fabsf(lag) < HOLD_INC ? demand->speed : speed_inc_s;
    }
    struct phasor frame = frame_at(motor, microstep, speed_inc_s);
    struct reach reach = reach_of(motor, in->bus_v);
    struct phasor wanted_a = servo(motor, demand, turned, &reach);
    motor->field_holds = !motor->shaft.braking && wanted_a.re > HOLDING_SHARE * motor->limit_a;
    regulate(motor, frame, wanted_a, in, out);
}

static void step_open_loop(struct dmac_motor *motor, const struct profile *demand,
                           const struct board_in *in, struct board_out *out)
{
    motor->microstep = (motor->microstep + dmac_motor_lag(motor, demand)) % INC_PER_CYCLE;
    motor->position = profile_increments(demand);
    struct phasor frame =
        frame_at(motor, (float)motor->microstep + profile_fraction(demand), demand->speed);
    float field_a = motor->optimised && profile_rests(demand) ? motor->limit_a / 2 : motor->limit_a;
    regulate(motor, frame, (struct phasor){field_a, 0}, in, out);
}

void dmac_motor_step(struct dmac_motor *motor, const struct profile *demand,
                     const struct board_in *in, struct board_out *out)
{
    int32_t turned = read_encoder(motor, in->angle);
    if (motor->closed_loop)
        motor->position += (uint32_t)turned;
    axis402_motor_watch_braking(&motor->shaft, SLOW_INC_S);

    if (!motor->shaft.powered)
        out->legs = 0;
    else if (motor->closed_loop)
        step_closed_loop(motor, demand, turned, in, out);
    else
        step_open_loop(motor, demand, in, out);
    motor->shaft.position = (uint64_t)motor->position << PROFILE_FRACTION_BITS;
}
