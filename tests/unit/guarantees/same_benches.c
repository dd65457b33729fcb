#include "guarantees/same_benches.h"

#include <string.h>

#include "bench/machines/component.h"
#include "bench/time/probe.h"
#include "support/unit.h"

static void compare_signals(const struct signal_owner *a, const struct signal_owner *b,
                            const char *when)
{
    for (size_t i = 0; i < a->group_count; i++) {
        for (const struct signal **each = a->groups[i].signals; *each; each++) {
            struct signal_value x = signal_read(*each, a->groups[i].values);
            struct signal_value y = signal_read(*each, b->groups[i].values);
            if (strcmp(x.text, y.text) != 0 || (x.number != y.number && !isnan(x.number)))
                fail_msg("%s: %s.%s is %s (%a), and ticking gives %s (%a)", when, a->name,
                         (*each)->name, x.text, x.number, y.text, y.number);
        }
    }
}

static void compare_params(const struct unit *a, const struct unit *b, const char *when)
{
    const struct rig_model *model = &a->plan->model;
    for (size_t i = 0; i < model->family->params.count; i++) {
        const struct param *row = &model->family->params.rows[i];
        int64_t x, y;
        if (row->type != PARAM_TEXT && param_in_model(row, model->model) && unit_peek(a, row, &x) &&
            unit_peek(b, row, &y) && x != y)
            fail_msg("%s: parameter %#x is %lld, and ticking gives %lld", when,
                     (unsigned)row->address, (long long)x, (long long)y);
    }
}

/* The structs cannot be compared whole, as they hold pointers and padding. */
static void compare_clocks(const struct unit *a, const struct unit *b)
{
    assert_int_equal(a->next_tick_us, b->next_tick_us);
    assert_int_equal(a->machine->in.time_us, b->machine->in.time_us);
    if (a->load)
        assert_int_equal(a->load->time_us, b->load->time_us);
}

void compare_benches(struct bench *a, struct bench *b, const char *when)
{
    assert_int_equal(bench_time_us(a), bench_time_us(b));
    for (size_t i = 0; i < bench_plan(a)->drive_count; i++) {
        compare_signals(&bench_unit(a, i)->owner, &bench_unit(b, i)->owner, when);
        compare_params(bench_unit(a, i), bench_unit(b, i), when);
        compare_clocks(bench_unit(a, i), bench_unit(b, i));
    }
    for (size_t i = 0; i < bench_plan(a)->component_count; i++)
        compare_signals(bench_component(a, i)->owner, bench_component(b, i)->owner, when);
}
