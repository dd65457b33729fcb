/* A conversation with a virtual drive that never happened.
 *
 * Firmware and machine are plain structs. A glimpse copies both, talks to the drive at its own
 * port, and puts the copies back. So a host tool can ask through the real protocol, while the bus
 * carries nothing, no watchdog is fed, and the simulation goes on exactly as it would have. */
#pragma once

#include "bench/bench.h"

struct glimpse;

/* NULL if the drive has no power. Nothing else may touch the bench until glimpse_end. Meanwhile the
 * drive's memory refuses to be written. */
struct glimpse *glimpse_begin(struct bench *bench, struct unit *unit);
void glimpse_end(struct glimpse *glimpse);

/* A glimpse has a clock of its own, which starts at the bench's. */
uint64_t glimpse_time_us(const struct glimpse *glimpse);
void glimpse_wait(struct glimpse *glimpse, uint64_t duration_us);

void glimpse_send_bytes(struct glimpse *glimpse, const uint8_t *bytes, size_t size);
void glimpse_send_message(struct glimpse *glimpse, const struct can_message *message);

/* Both wait until the drive has sent something, or until `deadline_us`. */
size_t glimpse_receive_bytes(struct glimpse *glimpse, uint8_t *bytes, size_t capacity,
                             uint64_t deadline_us);
bool glimpse_receive_message(struct glimpse *glimpse, struct can_message *message,
                             uint64_t deadline_us);
