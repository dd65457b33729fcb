/* Lets test_lvd_motor.py feed the motor model with duties, with no firmware in the way. */
#include "plant/pmsm.h"

enum { RESULTS = 5 };

/* `duties` has three values for each step. `results` gets, for each step, the stator's two
 * currents, the speed, the angle and the bus voltage. */
void run_pmsm(const struct motor_data *data, double load_nm, double bus_f, size_t steps,
              const double *duties, double *results);

void run_pmsm(const struct motor_data *data, double load_nm, double bus_f, size_t steps,
              const double *duties, double *results)
{
    struct machine machine = {
        .world.motor = *data,
        .period_s = 256e-6,
        .shaft = {.inertia_kgm2 = data->inertia_kgm2, .load_nm = load_nm},
        .supply = {.capacitance_f = bus_f, .bus_v = 325},
    };
    struct pmsm motor = {0};
    pmsm_configure(&motor, &machine);
    for (size_t i = 0; i < steps; i++, duties += BOARD_PHASES, results += RESULTS) {
        struct three_phase_bridge bridge = {true, {duties[0], duties[1], duties[2]}};
        pmsm_step(&motor, &machine, &bridge);
        results[0] = motor.current_a.re;
        results[1] = motor.current_a.im;
        results[2] = machine.shaft.speed_rad_s;
        results[3] = machine.shaft.angle_rad;
        results[4] = machine.supply.bus_v;
    }
}
