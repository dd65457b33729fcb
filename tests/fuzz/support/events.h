/* An input as a run of events on a drive's ports and in its world. */
#pragma once

#include "fuzz.h"

/* The first byte chooses the model. The drive must stay sound, and boot again afterwards. */
void events_run(const char *family, struct input input);

/* Seeds that hold what the host tools send to each model, on each of its ports. */
void events_sow(const char *name);

/* The stand of one of a family's models, and one of its ports; `choice` picks both. */
struct stand *stand_by_choice(const struct family *family, uint8_t choice, enum port_kind *kind);

/* The values of `choice` that differ are those below this. */
unsigned stand_choices(const struct family *family);

/* Makes a frame's checksum right, so that a change to the frame gets past it. */
void mend_checksum(const struct family *family, uint8_t *frame, size_t size);

struct can_message take_message(struct input *input);
void put_message(struct buffer *buffer, const struct can_message *message);
void require_same_message(const struct can_message *first, const struct can_message *second);

/* Lets the host tools ask a drive about itself and start it, while `monitor` watches. */
void overhear_host(struct stand *stand, enum port_kind kind, struct bus_monitor *monitor);
