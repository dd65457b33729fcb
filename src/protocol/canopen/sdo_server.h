/* A node's SDO server: expedited and segmented transfers, one at a time. A new request replaces an
 * unfinished one, and an abort ends it. Only numbers can be written. */
#pragma once

#include "protocol/canopen/dictionary.h"
#include "protocol/canopen/timer.h"

struct canopen_node;

enum { SDO_TIMEOUT_US = 1000000 };

/* The segmented transfer under way; all zeros if there is none. */
struct sdo_server {
    const struct param *param;
    bool downloading;
    uint8_t toggle;
    size_t done;
    uint8_t bytes[SDO_EXPEDITED_MAX];
    struct canopen_timer timeout;
};

void sdo_server_receive(struct canopen_node *node, const struct can_message *request);
void sdo_server_advance(struct canopen_node *node);
