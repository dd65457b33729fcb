#include "bench/setup/settings.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/parse.h"
#include "bench/file/twin_keys.h"
#include "bench/setup/wires.h"

static bool set_signal(const struct signal_ref *ref, const char *text, struct error *error)
{
    return signal_parse(ref->signal, text, signal_ref_place(ref), error) ||
           fail_at(error, "%s", ref->signal->name);
}

/* A read-only signal is no key, so it would be refused in its turn. */
static void offer_writable_signals(const struct signal_owner *owner, struct nearest *nearest)
{
    const struct signal *signal;
    for (size_t i = 0; (signal = owner_signal_at(owner, i)) != NULL; i++)
        if (signal->access != SIGNAL_READ)
            nearest_offer(nearest, signal->name);
}

/* "wires.in2" is nearer to "wire.in2" than to any signal. */
static bool fail_key(const struct signal_owner *owner, const char *const *layout_keys,
                     const char *key, struct error *error)
{
    static const char *const prefixes[] = {"wire", "set", "switch"};
    struct nearest nearest = {.wanted = key};
    for (size_t i = 0; layout_keys && layout_keys[i]; i++)
        nearest_offer(&nearest, layout_keys[i]);
    if (!layout_keys) {
        nearest_offer(&nearest, "model");
        nearest_offer(&nearest, "bus");
        offer_presets(&nearest);
        twin_keys_offer(&nearest);
    }
    offer_writable_signals(owner, &nearest);
    const char *dot = strchr(key, '.');
    for (size_t i = 0; dot && i < (layout_keys ? 1 : COUNT_OF(prefixes)); i++) {
        char candidate[sizeof nearest.best];
        snprintf(candidate, sizeof candidate, "%s%s", prefixes[i], dot);
        nearest_offer(&nearest, candidate);
    }
    return fail_unknown(&nearest, "key", error);
}

static bool is_among(const char *const *keys, const char *key)
{
    while (*keys && strcasecmp(*keys, key) != 0)
        keys++;
    return *keys != NULL;
}

/* `layout_keys` are a component's. A drive or a bus has NULL. */
static bool apply(const struct directory *directory, struct signal_owner *owner,
                  const char *const *layout_keys, const struct plan_setting *setting,
                  struct error *error)
{
    struct signal_ref ref;
    const char *name;
    if (layout_keys ? is_among(layout_keys, setting->key) : is_preset(setting->key))
        return true;
    if ((name = after_prefix(setting->key, "switch.")) != NULL)
        return set_up_switch(owner, name, setting->value, error);
    if ((name = after_prefix(setting->key, "wire.")) != NULL)
        return set_up_wire(directory, owner, name, setting->value, error);
    if (owner_find_signal(owner, setting->key, &ref))
        return set_signal(&ref, setting->value, error);
    return fail_key(owner, layout_keys, setting->key, error);
}

bool settings_apply(const struct plan *plan, const struct directory *directory,
                    struct signal_owner *owner, const struct plan_settings *settings,
                    struct error *error)
{
    for (size_t i = 0; i < settings->count; i++)
        if (!apply(directory, owner, NULL, &settings->items[i], error))
            return plan_fail_at(plan, settings->items[i].line, error);
    return true;
}

/* The section is known to have that key. */
static const struct plan_setting *setting_of(const struct component *component, const char *key)
{
    const struct plan_setting *setting = component->plan->settings.items;
    while (strcasecmp(setting->key, key) != 0)
        setting++;
    return setting;
}

/* A sensor whose range reaches its own repeat would be on everywhere. */
static bool check_repeat(const struct plan *plan, const struct component *component,
                         struct error *error)
{
    const struct component_plan *sensor = component->plan;
    if (sensor->kind != COMPONENT_SENSOR || plan->components[sensor->on].kind != COMPONENT_AXIS ||
        component->sensor->every == 0 ||
        sensor->range.high - sensor->range.low < component->sensor->every)
        return true;
    const struct plan_setting *at = setting_of(component, sensor->is_rotary ? "at_deg" : "at_mm");
    const struct plan_setting *every =
        setting_of(component, sensor->is_rotary ? "every_deg" : "every_mm");
    error_set(error, ERROR_INPUT,
              "a sensor at %s that repeats every %s is always on; give %s two ends that are nearer "
              "than that",
              at->value, every->value, at->key);
    return plan_fail_at(plan, at->line, error);
}

/* A sensor or a cylinder beyond the end of its belt would never meet a part. */
static bool check_is_on_belt(const struct plan *plan, const struct component *components,
                             const struct component *component, struct error *error)
{
    int on = component->plan->on;
    if (on == NO_COMPONENT || components[on].plan->kind != COMPONENT_BELT)
        return true;
    double length_mm = components[on].axis->track.length_mm;
    double at_mm = component->plan->kind == COMPONENT_SENSOR ? component->sensor->at_mm
                                                             : component->cylinder->at_mm;
    if (at_mm <= length_mm)
        return true;
    const struct plan_setting *at = setting_of(component, "at_mm");
    error_set(error, ERROR_INPUT, "%s is beyond the end of '%s', which is %s mm long", at->value,
              components[on].plan->name, format_number(length_mm, 12).text);
    return plan_fail_at(plan, at->line, error);
}

bool settings_apply_to_components(const struct plan *plan, const struct directory *directory,
                                  const struct component *components, struct error *error)
{
    for (size_t i = 0; i < plan->component_count; i++) {
        const struct plan_settings *settings = &components[i].plan->settings;
        const char *const *layout_keys = component_layout_keys(plan, components[i].plan);
        for (size_t k = 0; k < settings->count; k++)
            if (!apply(directory, components[i].owner, layout_keys, &settings->items[k], error))
                return plan_fail_at(plan, settings->items[k].line, error);
    }
    for (size_t i = 0; i < plan->component_count; i++)
        if (!check_is_on_belt(plan, components, &components[i], error) ||
            !check_repeat(plan, &components[i], error))
            return false;
    return true;
}
