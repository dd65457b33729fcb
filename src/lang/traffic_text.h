/* Traffic as one word of text, for recordings and for the control socket. Serial bytes are plain
 * hex. A CAN frame is as can-utils write it: 601#4000100000000000, 12345678#01, 701#R1. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "protocol/wire.h"

void traffic_to_text(const struct traffic *traffic, struct buffer *text);

/* Room for what a struct traffic points at. The caller frees `bytes`. */
struct traffic_room {
    struct can_message message;
    struct buffer bytes;
};

/* Sets the message or the bytes of `traffic`, which then point into `room`. */
bool traffic_from_text(const char *text, struct traffic *traffic, struct traffic_room *room);

/* For people: "01 03 50 00" or "601: 40 00 10 00". A long run of bytes is cut short. */
void traffic_to_hex(const struct traffic *traffic, struct buffer *text);

/* Any bytes as plain hex, and back. Both append. */
void bytes_to_text(const void *bytes, size_t size, struct buffer *text);
bool bytes_from_text(const char *text, struct buffer *bytes, struct error *error);
