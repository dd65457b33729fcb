#include "bench/bench.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "bench/file/twin_keys.h"
#include "bench/model/twin.h"
#include "bench/setup/addresses.h"
#include "bench/setup/memories.h"
#include "bench/setup/settings.h"
#include "bench/setup/wires.h"
#include "bench/time/wiring.h"

struct bench {
    const struct plan *plan;
    struct bench_options options;
    struct memory_folder folder;
    struct timeline timeline;
    struct directory directory;
    struct unit *units;
    struct node **nodes; /* one for each unit */
    struct bus **buses;
    struct component *components;
    struct buffer *first_memories; /* for a reset: one for each unit; or NULL */
};

/* ---- Life ---- */

static void lay_out(struct bench *bench)
{
    const struct plan *plan = bench->plan;
    for (size_t i = 0; i < plan->bus_count; i++)
        bus_restart(bench->buses[i], bench->options.seed ^ (uint64_t)i << 48);
    for (size_t i = 0; i < plan->drive_count; i++) {
        const struct drive_plan *drive = &plan->drives[i];
        unit_init(&bench->units[i], drive);
        bench->nodes[i] = node_create(&bench->units[i]);
        for (enum port_kind kind = 0; kind < PORT_KINDS; kind++)
            if (drive->bus[kind] != NO_BUS)
                bus_add_node(bench->buses[drive->bus[kind]], bench->nodes[i]);
        directory_add(&bench->directory, &bench->units[i].owner);
    }
    for (size_t i = 0; i < plan->bus_count; i++)
        directory_add(&bench->directory, bus_owner(bench->buses[i]));

    bench->components = components_create(plan);
    for (size_t i = 0; i < plan->component_count; i++)
        directory_add(&bench->directory, bench->components[i].owner);
}

/* A drive's memory is prepared on a healthy machine, whatever its signals are to be. */
static bool set_up(struct bench *bench, struct error *error)
{
    const struct plan *plan = bench->plan;
    bool presets = !bench->options.memories;
    for (struct unit *unit = bench->units; unit < bench->units + plan->drive_count; unit++)
        if ((presets && !unit_preset(unit, plan, bench->options.twin_memory,
                                     &bench->options.reporter, error)) ||
            !settings_apply(plan, &bench->directory, &unit->owner, &unit->plan->settings, error))
            return false;
    for (size_t i = 0; i < plan->bus_count; i++)
        if (!settings_apply(plan, &bench->directory, bus_owner(bench->buses[i]),
                            &plan->buses[i].signals, error) ||
            (presets && !addresses_check(plan, bench->buses[i], error)))
            return false;
    if (!settings_apply_to_components(plan, &bench->directory, bench->components, error))
        return false;
    components_start(bench->components, plan->component_count, bench->units);
    return true;
}

static void form_clusters(struct bench *bench)
{
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        cluster_add_unit(&bench->units[i]);
    for (size_t i = 0; i < bench->plan->component_count; i++) {
        struct component *component = &bench->components[i];
        cluster_add_component(component->owner);
        if (component->plan->kind == COMPONENT_CYLINDER)
            cluster_add_ticker(component->owner, &component->cylinder->ticker);
    }
}

/* The buses join the clusters into islands. */
static void form_islands(struct bench *bench)
{
    for (size_t i = 0; i < bench->plan->bus_count; i++)
        for (size_t n = 0; bus_unit(bench->buses[i], n); n++)
            owner_join(&bus_unit(bench->buses[i], n)->owner, bus_owner(bench->buses[i]));
    timeline_form_islands(&bench->timeline, &bench->directory);
    for (size_t i = 0; i < bench->timeline.island_count; i++)
        bench->timeline.islands[i].never_sleeps = bench->options.never_sleeps;
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        island_add_unit(bench->units[i].owner.island, &bench->units[i]);
    for (size_t i = 0; i < bench->plan->bus_count; i++)
        island_add_timer(bus_owner(bench->buses[i])->island, bus_timer(bench->buses[i]));
    for (size_t i = 0; i < bench->plan->component_count; i++) {
        struct component *component = &bench->components[i];
        if (component->plan->kind == COMPONENT_CYLINDER)
            island_add_ticker(component->owner->island, &component->cylinder->ticker);
    }
}

static void record_starting_state(const struct bench *bench)
{
    struct recorder *recorder = bench->options.recorder;
    record_plan(recorder, bench->plan, bench->options.seed);
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        record_memory(recorder, bench->plan->drives[i].name, &bench->units[i].memory);
    record_start(recorder);
}

static bool open_memories(struct bench *bench, struct error *error)
{
    const struct bench_options *options = &bench->options;
    for (size_t i = 0; options->memories && i < bench->plan->drive_count; i++)
        memcpy(memory_image(&bench->units[i].memory), options->memories[i].data,
               bench->units[i].memory.size);
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        if (!memories_open(&bench->folder, &bench->units[i], bench->plan, error))
            return false;
    return true;
}

static void switch_on(struct unit *unit)
{
    unit->machine->supply.bus_v = 0; /* it has only ever had the supply that the plan gives it */
    wires_follow(&unit->owner, 0);
    unit_configure(unit);
}

static void keep_first_memories(struct bench *bench)
{
    bench->first_memories = alloc_zeroed(bench->plan->drive_count, sizeof *bench->first_memories);
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        unit_copy_memory(&bench->units[i], &bench->first_memories[i]);
}

static bool start(struct bench *bench, struct error *error)
{
    const struct plan *plan = bench->plan;
    lay_out(bench);
    if (!set_up(bench, error) || !open_memories(bench, error))
        return false;
    if (bench->options.can_reset && !bench->first_memories)
        keep_first_memories(bench);
    form_clusters(bench);
    form_islands(bench);
    record_starting_state(bench);
    for (size_t i = 0; i < plan->drive_count; i++)
        switch_on(&bench->units[i]);
    for (size_t i = 0; i < plan->component_count; i++)
        wires_follow(bench->components[i].owner, 0);
    return true;
}

/* Frees all that `start` makes. */
static void dismantle(struct bench *bench)
{
    for (size_t i = 0; i < bench->plan->drive_count; i++) {
        unit_free(&bench->units[i]);
        node_destroy(bench->nodes[i]);
    }
    components_destroy(bench->components, bench->plan->component_count);
    timeline_free(&bench->timeline);
    directory_free(&bench->directory);
    bench->timeline = (struct timeline){0};
    bench->directory = (struct directory){0};
}

struct bench *bench_create(const struct plan *plan, const struct bench_options *options,
                           struct error *error)
{
    struct bench *bench = alloc_zeroed(1, sizeof *bench);
    *bench = (struct bench){
        .plan = plan,
        .options = *options,
        .folder = {options->folder, options->fresh, &bench->options.reporter, -1},
        .units = alloc_zeroed(plan->drive_count, sizeof *bench->units),
        .nodes = alloc_zeroed(plan->drive_count, sizeof(struct node *)),
        .buses = alloc_zeroed(plan->bus_count, sizeof(struct bus *)),
    };
    for (size_t i = 0; i < plan->bus_count; i++)
        bench->buses[i] = bus_create(&plan->buses[i], options->recorder, &bench->options.reporter);
    if (start(bench, error))
        return bench;
    bench_destroy(bench);
    return NULL;
}

bool bench_reset(struct bench *bench, struct error *error)
{
    record_abandon(bench->options.recorder);
    dismantle(bench);
    bench->options.memories = bench->first_memories;
    return start(bench, error) && record_commit(bench->options.recorder, error);
}

bool bench_commit(struct bench *bench, struct error *error)
{
    if (!record_commit(bench->options.recorder, error))
        return false;
    for (size_t i = 0; i < bench->plan->drive_count; i++)
        if (!memories_commit(&bench->folder, &bench->units[i], error))
            return false;
    for (size_t i = 0; i < bench->plan->drive_count; i++) {
        if (plan_is_first_of_its_file(bench->plan, i))
            twin_introduce(bench->plan->drives[i].twin, bench->plan->drives[i].name,
                           &bench->options.reporter);
        warn_of_dead_wires(&bench->directory, &bench->units[i], &bench->options.reporter);
    }
    return true;
}

void bench_destroy(struct bench *bench)
{
    if (!bench)
        return;
    if (recorder_has_file(bench->options.recorder)) {
        bench_catch_up(bench);
        record_end(bench->options.recorder, bench->timeline.now_us);
    }
    dismantle(bench);
    for (size_t i = 0; i < bench->plan->bus_count; i++)
        bus_destroy(bench->buses[i]);
    for (size_t i = 0; bench->first_memories && i < bench->plan->drive_count; i++)
        buffer_free(&bench->first_memories[i]);
    memories_close(&bench->folder);
    free(bench->first_memories);
    free(bench->nodes);
    free(bench->units);
    free(bench->buses);
    free(bench);
}

/* ---- Time ---- */

uint64_t bench_time_us(const struct bench *bench)
{
    return bench->timeline.now_us;
}

void bench_set_time(struct bench *bench, uint64_t time_us)
{
    if (time_us > bench->timeline.now_us)
        bench->timeline.now_us = time_us;
}

void bench_catch_up(struct bench *bench)
{
    for (size_t i = 0; i < bench->timeline.island_count; i++)
        bench_catch_up_island(bench, i);
}

void bench_step(struct bench *bench, uint64_t duration_us)
{
    bench_set_time(bench, bench->timeline.now_us + duration_us);
    bench_catch_up(bench);
}

size_t bench_island_count(const struct bench *bench)
{
    return bench->timeline.island_count;
}

void bench_catch_up_island(struct bench *bench, size_t island)
{
    island_catch_up(&bench->timeline.islands[island]);
}

bool bench_tick_island(struct bench *bench, size_t island, uint32_t most_us)
{
    struct island *group = &bench->timeline.islands[island];
    for (size_t i = 0; i < group->unit_count; i++)
        if (group->units[i]->probes)
            return true;
    uint64_t now_us = bench->timeline.now_us;
    uint64_t wake_us = island_wake_us(group);
    uint64_t from_us =
        earlier(wake_us > group->next_tick_us ? wake_us : group->next_tick_us, now_us);
    uint64_t due_us = island_tick(group, earlier(now_us, from_us + most_us));
    return group->next_tick_us > earlier(due_us, now_us);
}

uint64_t bench_island_wake_us(const struct bench *bench, size_t island)
{
    return island_wake_us(&bench->timeline.islands[island]);
}

uint32_t bench_island_quiet_us(const struct bench *bench, size_t island)
{
    uint64_t next_us = island_next_event_us(&bench->timeline.islands[island]);
    uint64_t quiet_us = next_us > bench->timeline.now_us ? next_us - bench->timeline.now_us : 0;
    return quiet_us < FIRMWARE_QUIET_FOREVER ? (uint32_t)quiet_us : FIRMWARE_QUIET_FOREVER;
}

/* ---- Drives and buses ---- */

const struct plan *bench_plan(const struct bench *bench)
{
    return bench->plan;
}

struct unit *bench_unit(struct bench *bench, size_t index)
{
    return &bench->units[index];
}

struct bus *bench_bus(struct bench *bench, size_t index)
{
    return bench->buses[index];
}

bool bench_find_drive(const struct bench *bench, const char *name, size_t *index,
                      struct error *error)
{
    return plan_find_drive(bench->plan, name, index, error);
}

const struct component *bench_component(const struct bench *bench, size_t index)
{
    return &bench->components[index];
}

/* ---- Signals ---- */

const struct signal *bench_signal_at(struct bench *bench, const char *owner_name, size_t index)
{
    const struct signal_owner *owner = directory_find_owner(&bench->directory, owner_name);
    return owner ? owner_signal_at(owner, index) : NULL;
}

bool bench_check_name(const struct bench *bench, const char *name, struct error *error)
{
    return directory_find_owner(&bench->directory, name) ||
           directory_fail_unknown(&bench->directory, name, error);
}

bool gauge_find(struct bench *bench, const char *name, struct gauge *gauge, struct error *error)
{
    struct signal_ref ref;
    if (!directory_find_signal(&bench->directory, name, &ref, error))
        return false;
    *gauge = (struct gauge){ref.signal, ref.values, ref.owner->island};
    return true;
}

bool bench_get(struct bench *bench, const char *name, struct signal_value *value,
               struct error *error)
{
    struct signal_ref ref = {0};
    if (!directory_find_signal(&bench->directory, name, &ref, error))
        return false;
    island_catch_up(ref.owner->island);
    *value = signal_read(ref.signal, ref.values);
    return true;
}

struct change {
    struct signal_ref ref;
    double number;
    struct wire *wire; /* that drives the signal, or NULL */
    bool gives_back;   /* to that wire */
};

static bool check(struct bench *bench, const struct assignment *assignment, struct change *change,
                  struct error *error)
{
    if (!directory_find_signal(&bench->directory, assignment->name, &change->ref, error))
        return false;
    change->wire = wire_find(&change->ref);
    change->gives_back = change->wire && strcasecmp(assignment->value, "auto") == 0;
    return change->gives_back ||
           signal_parse(change->ref.signal, assignment->value, &change->number, error) ||
           fail_at(error, "%s", assignment->name);
}

/* Setting an input that has a wire forces it, until it is set to "auto". */
static void make(const struct change *change)
{
    island_catch_up(change->ref.owner->island);
    if (change->ref.is_physical)
        sleep_disturb(change->ref.owner->cluster);
    if (change->wire)
        change->wire->is_forced = !change->gives_back;
    *signal_ref_place(&change->ref) =
        change->gives_back ? wire_value(change->wire) : change->number;
}

bool bench_set(struct bench *bench, const struct assignment *assignments, size_t count,
               struct error *error)
{
    struct change *changes = alloc_zeroed(count, sizeof *changes);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = check(bench, &assignments[i], &changes[i], error);
    for (size_t i = 0; ok && i < count; i++)
        make(&changes[i]);
    if (ok)
        record_set(bench->options.recorder, bench->timeline.now_us, assignments, count);
    for (size_t i = 0; ok && i < count; i++)
        signal_ref_changed(&changes[i].ref);
    free(changes);
    return ok;
}
