#include "firmware/mps2/world/world.h"

#include <string.h>

#include "bench/model/rig.h"
#include "firmware/board.h"
#include "firmware/cortex_m4/cpu.h"
#include "firmware/loop.h"
#include "firmware/mps2/ports.h"
#include "firmware/mps2/uart.h"

/* The build names the family's rigs. */
extern const struct rig_family RIGS;

/* QEMU spends more on an interrupt than on a short period, so one may release several. */
enum { TIMER_MIN_US = 250 };

enum { MACHINE_SIZE_MAX = 4096 };

/* The owner of the board's own signals. */
struct board_values {
    double strict;
    double longest_tick_ns;
};

static struct {
    unsigned model;
    const struct rig *rig;
    union {
        struct machine machine;
        char room[MACHINE_SIZE_MAX];
    };
    struct loop loop;
    bool powered;

    bool real_clock;
    uint64_t time_us, next_tick_us;
    bool tick_due, in_tick;
    uint32_t tick_start_cycles;

    struct board_values values;
} world;

/* ---- The board's I/O ---- */

bool board_tick_due(void)
{
    world.in_tick = world.tick_due;
    world.tick_due = false;
    return world.in_tick;
}

void board_measure(struct board_in *in)
{
    world.tick_start_cycles = mps2_cycles;
    *in = world.machine.in;
}

void board_apply(const struct board_out *out)
{
    world.machine.out = *out;
    if (!world.in_tick)
        return;
    world.in_tick = false;
    double tick_ns = (mps2_cycles - world.tick_start_cycles) * (1000.0 / MPS2_CYCLES_PER_US);
    if (tick_ns > world.values.longest_tick_ns)
        world.values.longest_tick_ns = tick_ns;
}

/* ---- Power ---- */

static void follow_power(void)
{
    bool powered = machine_has_power(&world.machine);
    if (powered && !world.powered)
        loop_power_on(&world.loop, &image, world.model);
    else if (!powered)
        world.machine.out = (struct board_out){0};
    world.powered = powered;
}

/* The adapter has its own supply, and answers for a drive that is off. */
static bool hear_nothing(void)
{
    struct can_message message;
    return (image.firmware->serial_receive && board_serial_read() != BOARD_SERIAL_EMPTY) ||
           (image.firmware->can_receive && board_can_read(&message));
}

bool world_run_drive(void)
{
    return world.powered ? loop_turn(&world.loop) : hear_nothing();
}

/* ---- The machine ---- */

static bool build(unsigned model)
{
    const struct rig *rig = RIGS.rig_of(model);
    if (rig->firmware != image.firmware)
        return false;
    if (rig->machine->size > sizeof world.room)
        __builtin_trap();
    world.model = model;
    world.rig = rig;
    world.powered = false;
    world.time_us = 0;
    world.next_tick_us = rig->firmware->period_us;
    machine_init(rig->machine, &world.machine, model, rig->firmware->period_us);
    return true;
}

void world_start(void)
{
    bool built = build(RIGS.usual_model);
    for (unsigned model = 0; !built; model++)
        built = build(model);
    follow_power();
    world_use_real_clock(true);
}

bool world_replace(const char *model_name)
{
    for (unsigned model = 0; model < RIGS.family->model_count; model++) {
        if (strcmp(model_name, RIGS.family->models[model].name) == 0 && build(model)) {
            world.machine.world.power = 0;
            machine_configure(world.rig->machine, &world.machine);
            return true;
        }
    }
    return false;
}

/* ---- Time ---- */

static uint32_t timer_us(void)
{
    return image.firmware->period_us > TIMER_MIN_US ? image.firmware->period_us : TIMER_MIN_US;
}

void world_use_real_clock(bool real)
{
    world.real_clock = real;
    cpu_start_timer(real ? timer_us() * MPS2_CYCLES_PER_US : 0);
}

void world_step(uint64_t duration_us)
{
    world.time_us += duration_us;
}

bool world_is_stepping(void)
{
    return world.next_tick_us <= world.time_us;
}

/* On a slow host, time slows down. Catching up could time out a request that QEMU, which hands over
 * one byte at a time, has not finished delivering. */
bool world_advance(void)
{
    if (world.real_clock && !world_is_stepping() && cpu_timer_elapsed())
        world_step(timer_us());
    if (!world_is_stepping())
        return false;
    can_bus.time_us = world.next_tick_us;
    world.next_tick_us += image.firmware->period_us;
    world.machine.in.time_us += image.firmware->period_us;
    world.rig->machine->step(&world.machine);
    follow_power();
    world.tick_due = world.powered;
    return true;
}

/* ---- Signals ---- */

static double time_s(const void *owner)
{
    (void)owner;
    return (double)world.time_us / 1e6;
}

static double serial_baud(const void *owner)
{
    (void)owner;
    return uart_baud(UART_FIRST_PORT);
}

#define VALUE(member) .access = SIGNAL_PIN, .offset = offsetof(struct board_values, member)

static const struct signal board_signals[] = {
    {"time_s", .get = time_s},
    {"uart.baud", .get = serial_baud},
    {"line.strict", .kind = SIGNAL_SWITCH, VALUE(strict), .max = 1},
    {"longest_tick_ns", VALUE(longest_tick_ns), .max = 0},
    {0},
};

static const struct signal *find_in(const struct signal *list, const char *name)
{
    for (const struct signal *signal = list; signal && signal->name; signal++)
        if (strcmp(signal->name, name) == 0 &&
            (signal->models == 0 || (signal->models >> world.model & 1) != 0))
            return signal;
    return NULL;
}

const struct signal *world_find_signal(const char *name, void **owner)
{
    const struct signal *signal = find_in(world.rig->signals, name);
    if (!signal)
        signal = find_in(machine_signals, name);
    *owner = signal ? (void *)&world.machine : &world.values;
    return signal ? signal : find_in(board_signals, name);
}

void world_follow(const struct signal *signal)
{
    can_bus.strict = world.values.strict != 0;
    const struct machine_type *type = world.rig->machine;
    if (signal->access != SIGNAL_PIN) {
        machine_configure(type, &world.machine);
        follow_power();
    } else if (type->read_pins) {
        type->read_pins(&world.machine);
    }
}
