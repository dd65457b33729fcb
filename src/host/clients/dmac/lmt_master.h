/* Gives a module a new node ID or bit rate by LMT, whatever its ID is now. */
#pragma once

#include "host/drive.h"

struct lmt_request {
    uint8_t node_id;  /* 0 keeps it */
    uint32_t bitrate; /* likewise */
    bool every_node;  /* allows a new bit rate for several modules at once */
};

/* LMT reaches every module on the bus, so this first counts them, and changes nothing if there are
 * more than it was told to expect. Afterwards `drive` has the new settings. */
bool lmt_configure(struct drive *drive, const struct lmt_request *request, struct error *error);
