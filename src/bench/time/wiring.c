#include "bench/time/wiring.h"

#include "base/alloc.h"

void wire_connect(const struct wire *wire)
{
    struct signal_owner *owner = wire->target.owner;
    *APPEND(owner->wires, owner->wire_count) = *wire;
    owner_join(owner, wire->source.owner);
}

struct wire *wire_find(const struct signal_ref *target)
{
    const struct signal_owner *owner = target->owner;
    for (size_t i = 0; i < owner->wire_count; i++)
        if (owner->wires[i].target.signal == target->signal)
            return &owner->wires[i];
    return NULL;
}

double wire_value(const struct wire *wire)
{
    double value = signal_number(wire->source.signal, wire->source.values);
    if (wire->inverts)
        return value == 0;
    if (wire->is_switch)
        return value >= wire->low && value <= wire->high;
    if (value < wire->low)
        return wire->low;
    return value <= wire->high ? value : wire->high;
}

void wires_follow(const struct signal_owner *owner, uint64_t time_us)
{
    for (size_t i = 0; i < owner->wire_count; i++) {
        const struct wire *wire = &owner->wires[i];
        const struct signal_owner *source = wire->source.owner;
        if (wire->is_forced)
            continue;
        if (source->update)
            source->update(source->context, time_us);
        double *place = signal_ref_place(&wire->target);
        double value = wire_value(wire);
        if (value == *place)
            continue;
        *place = value;
        if (wire->target.signal->access != SIGNAL_PIN)
            signal_ref_changed(&wire->target);
        else if (owner->read_pins)
            owner->read_pins(owner->context);
    }
}
