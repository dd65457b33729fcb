#include "bench/machines/cylinder.h"

#include "bench/time/wiring.h"

enum { PERIOD_US = 1000 };

/* Of a stroke, so that one of 150 ms takes 150 ticks and not 151. */
static const double rounding = 1e-9;

static void move(struct cylinder *cylinder)
{
    double goal = cylinder->extend != 0;
    double left = goal - cylinder->position;
    if (fabs(left) * cylinder->stroke_ms <= PERIOD_US * 1e-3 + rounding * cylinder->stroke_ms)
        cylinder->position = goal;
    else
        cylinder->position += copysign(PERIOD_US * 1e-3 / cylinder->stroke_ms, left);
}

static void tick(void *context, uint64_t time_us)
{
    struct cylinder *cylinder = context;
    wires_follow(&cylinder->owner, time_us);
    if (cylinder->fault_stuck == 0)
        move(cylinder);
    if (cylinder->on && cylinder->position == 1)
        cylinder->pushed += (double)belt_push_off(cylinder->on, cylinder->at_mm, cylinder->into);
}

static double extended(const void *owner)
{
    return ((const struct cylinder *)owner)->position == 1;
}

static double retracted(const void *owner)
{
    return ((const struct cylinder *)owner)->position == 0;
}

#define AT(member) .offset = offsetof(struct cylinder, member)
#define SET(member, high) .access = SIGNAL_PIN, AT(member), .max = (high)

static const struct signal signals[] = {
    {"extend", NULL, "the valve: 1 drives it out, and at 0 a spring returns it", SIGNAL_SWITCH,
     SET(extend, 1)},
    {"extended", NULL, "it is fully out", SIGNAL_SWITCH, .get = extended},
    {"retracted", NULL, "it is fully in", SIGNAL_SWITCH, .get = retracted},
    {"position", NULL, "how far it is out, from 0 to 1", AT(position)},
    {"stroke_ms", "ms", "the time of a whole stroke, either way", SET(stroke_ms, 600000)},
    {"pushed", NULL, "the parts that it has taken", SIGNAL_INTEGER, AT(pushed)},
    {"fault.stuck", NULL, "it stays where it is", SIGNAL_SWITCH, SET(fault_stuck, 1)},
    {0},
};

static const struct signal belt_signals[] = {
    {"at_mm", "mm", "where it pushes, from the belt's start", SET(at_mm, 1e6)},
    {0},
};

static void skip(void *context, uint32_t elapsed_us)
{
    ((struct cylinder *)context)->ticker.next_tick_us += elapsed_us;
}

static const struct component_rest rest = {sizeof(struct cylinder), skip};

void cylinder_init(struct cylinder *cylinder, const struct component_plan *plan, struct belt *on,
                   struct belt *into)
{
    *cylinder = (struct cylinder){
        .owner = {plan->name, "cylinder", .context = cylinder, .rest = &rest},
        .ticker = {PERIOD_US, PERIOD_US, tick, cylinder},
        .on = on,
        .into = into,
    };
    owner_add_physical(&cylinder->owner, signals, cylinder);
    if (on)
        owner_add_physical(&cylinder->owner, belt_signals, cylinder);
}
