#include "drives/lvd/sensors.h"

#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

enum { STEPS_PER_COUNT = LVD_ANGLE_PER_REV / LVD_COUNTS_PER_REV };

/* The converters have 15 and 10 bits, and Pr45 shows a little less than the first can give. */
enum { ANALOG_MAX = 16383, ANALOG_SHOWN_MAX = 16347, AUX_MAX = 512, AUX_STEP_PERMILLE = 2 };

/* X5 gives few counts in a period, so its rate needs filters. */
#define X5_SHARE (1.0F / 4)
#define X5_STEADY_SHARE (1.0F / 48)

static int32_t counts_of(uint16_t angle)
{
    return (angle + STEPS_PER_COUNT / 2) / STEPS_PER_COUNT;
}

static bool has_x5_feedback(const struct lvd_drive *drive)
{
    return drive->mode->may_use_x5_feedback && (drive->regs.mode_bits & LVD_X5_FEEDBACK);
}

static void read_resolver(struct lvd_drive *drive, uint16_t angle)
{
    struct lvd_sensors *sensors = &drive->sensors;
    sensors->turned = (int16_t)(angle - sensors->angle);
    sensors->moved = lvd_shorter_way(counts_of(angle) - counts_of(sensors->angle));
    sensors->speed_rpm = (float)sensors->turned * (LVD_RPM_PER_COUNT / STEPS_PER_COUNT);
    sensors->scan_turned += sensors->turned;
    sensors->angle = angle;
    drive->regs.shaft_counts =
        (counts_of(angle) + drive->regs.resolver_offset) & (LVD_COUNTS_PER_REV - 1);
}

static void read_x5(struct lvd_drive *drive, const struct board_in *in)
{
    struct lvd_sensors *sensors = &drive->sensors;
    unsigned used = drive->regs.setup & LVD_QUADRATURE ? LVD_COUNTER_EDGES : LVD_COUNTER_STEPS;
    sensors->x5_moved = wrapped_difference(in->counter[used].count, sensors->x5_counter[used]);
    for (size_t i = 0; i < BOARD_COUNTERS; i++)
        sensors->x5_counter[i] = in->counter[i].count;
    lvd_long_add(&drive->regs.x5_counts, sensors->x5_moved);
    sensors->x5_rate = lvd_lag(sensors->x5_rate, (float)sensors->x5_moved, X5_SHARE);
    sensors->x5_steady_rate = lvd_lag(sensors->x5_steady_rate, sensors->x5_rate, X5_STEADY_SHARE);
}

static void read_analog(struct lvd_drive *drive, const struct board_in *in)
{
    struct lvd_registers *regs = &drive->regs;
    float analog = in->analog_v[LVD_ANALOG_REFERENCE] * (LVD_ANALOG_FULL / LVD_FULL_SCALE_V);
    drive->sensors.analog = round32(lvd_limit(analog, ANALOG_MAX));
    regs->analog_in = (int16_t)clamp32(drive->sensors.analog + regs->analog_offset,
                                       -ANALOG_SHOWN_MAX, ANALOG_SHOWN_MAX);

    float aux =
        in->analog_v[LVD_ANALOG_AUX] * (LVD_FULL_PERMILLE / LVD_FULL_SCALE_V / AUX_STEP_PERMILLE);
    regs->aux_in_permille = (int16_t)(AUX_STEP_PERMILLE * round32(lvd_limit(aux, AUX_MAX)));
}

void lvd_sensors_start(struct lvd_drive *drive, const struct board_in *in)
{
    struct lvd_sensors *sensors = &drive->sensors;
    sensors->pins = in->pins;
    sensors->angle = sensors->tick_angle = (uint16_t)in->angle;
    for (size_t i = 0; i < BOARD_COUNTERS; i++)
        sensors->x5_counter[i] = in->counter[i].count;
    lvd_sensors_period(drive, in);
    lvd_sensors_scan(drive);
}

void lvd_sensors_period(struct lvd_drive *drive, const struct board_in *in)
{
    struct lvd_sensors *sensors = &drive->sensors;
    struct lvd_registers *regs = &drive->regs;
    read_resolver(drive, (uint16_t)in->angle);
    read_x5(drive, in);
    read_analog(drive, in);

    int32_t moved = sensors->moved;
    if (has_x5_feedback(drive))
        moved = lvd_ratio(&sensors->feedback_remainder, sensors->x5_moved,
                          regs->mode.loop.feedback_times, regs->mode.loop.feedback_over);
    lvd_long_add(&regs->mode.loop.position, moved);

    if (in->pins & ~sensors->pins & LVD_PIN_CAPTURE) {
        regs->captured = regs->mode.loop.position;
        regs->functions |= LVD_CAPTURED;
    }
    sensors->pins = in->pins;
    sensors->bus_v = in->bus_v;
    sensors->heat_sink_c = in->temperature_c[LVD_TEMPERATURE_HEAT_SINK];
}

void lvd_sensors_scan(struct lvd_drive *drive)
{
    struct lvd_sensors *sensors = &drive->sensors;
    struct lvd_registers *regs = &drive->regs;
    regs->speed_rpm = lvd_word((float)sensors->scan_turned *
                               (LVD_RPM_PER_COUNT / STEPS_PER_COUNT / LVD_PERIODS_PER_SCAN));
    sensors->scan_turned = 0;
    regs->bus_v = lvd_word(sensors->bus_v);

    lvd_set_bits(&regs->status, LVD_ZERO_SPEED, regs->speed_rpm == 0);
    lvd_set_bits(&regs->status, LVD_FORWARD, regs->speed_rpm > 0);
    lvd_set_bits(&regs->status, LVD_KEYPAD_TROUBLE, sensors->pins & LVD_PIN_KEYPAD_ERROR);
    lvd_set_bits(&regs->status, LVD_BUS_OFF, sensors->pins & LVD_PIN_BUS_OFF);
    lvd_set_bits(&regs->setup, LVD_OUTPUT_OVERLOAD, sensors->pins & LVD_PIN_OUTPUTS_TRIPPED);
    regs->inputs = (regs->inputs & ~LVD_PIN_INPUTS) | (sensors->pins & LVD_PIN_INPUTS);
}

int32_t lvd_position_now(const struct lvd_drive *drive)
{
    const struct lvd_sensors *sensors = &drive->sensors;
    struct lvd_long position = drive->regs.mode.loop.position;
    if (!has_x5_feedback(drive))
        lvd_long_add(&position,
                     lvd_shorter_way(counts_of(sensors->tick_angle) - counts_of(sensors->angle)));
    return lvd_long_get(position);
}
