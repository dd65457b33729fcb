/* The drive's end of SBCCAN, in communication mode and in real-time mode. */
#pragma once

#include "protocol/sbccan.h"

struct lvd_drive;

enum { LVD_CAN_QUEUE = 4 };

struct lvd_can_port {
    bool real_time;
    uint32_t bitrate;
    struct can_message queue[LVD_CAN_QUEUE];
    uint8_t first, count;
};

void lvd_can_restart(struct lvd_drive *drive);
void lvd_can_receive(struct lvd_drive *drive, const struct can_message *frame);
bool lvd_can_transmit(struct lvd_can_port *port, struct can_message *frame);

/* Sends Pr23, in real-time mode. */
void lvd_can_announce_alarm(struct lvd_drive *drive);
