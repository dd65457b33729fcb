/* A CANopen device: NMT, heartbeat, SYNC, EMCY, and the SDO, PDO and LMT services beside this file.
 *
 * Frames and time are pushed in, and frames are taken out; it does no I/O and never waits. The
 * caller owns the struct, and empties its queue after each call that returns true. */
#pragma once

#include "protocol/canopen/lmt.h"
#include "protocol/canopen/pdo.h"
#include "protocol/canopen/sdo_server.h"

/* One call makes at most a frame for each TPDO, a heartbeat, an SDO reply and some EMCYs. */
enum { CANOPEN_QUEUE_SIZE = 16 };

struct canopen_node {
    struct canopen_dictionary dictionary;
    uint8_t id;
    uint32_t bitrate;
    enum nmt_state state;

    struct canopen_timer heartbeat;
    struct sdo_server sdo;
    struct rpdo rpdos[PDO_COUNT];
    struct tpdo tpdos[PDO_COUNT];
    struct lmt_slave lmt;

    uint32_t now_us;
    struct canopen_timer next; /* the earliest of all the timers */

    struct can_message queue[CANOPEN_QUEUE_SIZE];
    uint8_t queue_first, queue_count;
};

struct canopen_setup {
    struct canopen_dictionary dictionary; /* its registers already hold their values */
    uint8_t node_id;
    uint32_t bitrate;
    uint16_t lmt_bitrates; /* a bit for each index of lmt_bitrate that the device has */
};

/* Ends pre-operational, with the boot-up message queued. */
void canopen_start(struct canopen_node *node, const struct canopen_setup *setup, uint32_t now_us);

/* Both return whether there is something to transmit. */
bool canopen_receive(struct canopen_node *node, const struct can_message *message);
bool canopen_advance(struct canopen_node *node, uint32_t now_us);

/* False when the queue is empty. */
bool canopen_transmit(struct canopen_node *node, struct can_message *message);

/* Time until it next has something to do by itself; UINT32_MAX if never. */
uint32_t canopen_quiet_us(const struct canopen_node *node);

/* Sends an EMCY with the present error register. Code 0 says that the errors are gone. */
void canopen_emergency(struct canopen_node *node, uint16_t code, uint32_t detail);

/* ---- For the services ---- */

void canopen_send(struct canopen_node *node, const struct can_message *message);

/* A whole write to a number: checks, stores, and lets the stack and the device act on it. */
enum sdo_abort canopen_write(struct canopen_node *node, const struct param *param, uint32_t bits);

/* NMT's reset communication, under the node's present ID. */
void canopen_boot(struct canopen_node *node);
