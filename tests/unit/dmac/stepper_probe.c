/* Runs the stepper alone, for the system test that compares it with SciPy. */
#include "plant/stepper.h"

enum { RESULTS = 4 };

/* Gives both currents, the speed and the angle after each step. */
void run_stepper(const struct motor_data *data, double load_nm, size_t steps, const vector *duties,
                 double (*results)[RESULTS]);

void run_stepper(const struct motor_data *data, double load_nm, size_t steps, const vector *duties,
                 double (*results)[RESULTS])
{
    struct machine machine = {
        .world.motor = *data,
        .period_s = 250e-6,
        .shaft = {.inertia_kgm2 = data->inertia_kgm2, .viscous_nms = 2e-3, .load_nm = load_nm},
        .supply = {.source_v = 24, .bus_v = 24, .capacitance_f = 1e6},
    };
    struct stepper motor = {0};
    stepper_configure(&motor, &machine);
    for (size_t i = 0; i < steps; i++) {
        stepper_step(&motor, &machine, &(struct stepper_bridge){true, duties[i]});
        results[i][0] = motor.current_a.re;
        results[i][1] = motor.current_a.im;
        results[i][2] = machine.shaft.speed_rad_s;
        results[i][3] = machine.shaft.angle_rad;
    }
}
