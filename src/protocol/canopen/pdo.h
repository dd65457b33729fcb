/* A node's process data objects, set up wholly by objects 1400h-1A03h of its dictionary.
 *
 * A TPDO goes out on its event timer, on every nth SYNC or on a remote request, as its transmission
 * type says, and never within its inhibit time of the last one. Objects are mapped whole. */
#pragma once

#include "protocol/canopen/dictionary.h"
#include "protocol/canopen/timer.h"

struct canopen_node;

enum { PDO_COUNT = 4, PDO_OBJECTS_MAX = CAN_DATA_MAX };

enum pdo_subindex { PDO_COB_ID = 1, PDO_TYPE = 2, PDO_INHIBIT_TIME = 3, PDO_EVENT_TIMER = 5 };

enum pdo_type {
    PDO_SYNC_MAX = 240, /* up to here, the number of SYNCs from one PDO to the next */
    PDO_EVENT_MANUFACTURER = 254,
    PDO_EVENT_PROFILE = 255,
};

/* The value of a mapping object's entry. */
#define PDO_ENTRY(index, subindex, bits) (CANOPEN_ADDRESS(index, subindex) << 8 | (bits))

struct pdo_layout {
    bool valid;
    bool answers_remote;
    uint8_t type;
    uint16_t id;
    uint8_t length;
    uint8_t count;
    const struct param *objects[PDO_OBJECTS_MAX];
};

struct rpdo {
    struct pdo_layout layout;
    bool held; /* `data` waits for the next SYNC */
    uint8_t data[CAN_DATA_MAX];
};

struct tpdo {
    struct pdo_layout layout;
    uint32_t event_us, inhibit_us;
    struct canopen_timer event, inhibit;
    uint8_t syncs;
    bool wanted; /* it waits for the end of the inhibit time */
};

/* Reads the layout of the PDO whose communication parameters are at `index`. */
struct pdo_layout pdo_read_layout(const struct canopen_dictionary *dictionary, uint16_t index);

/* Call when the NMT state has changed. */
void pdo_restart(struct canopen_node *node);

/* Before and after any write to the dictionary. They ignore what is not about PDOs. */
enum sdo_abort pdo_check_write(const struct canopen_dictionary *dictionary, uint32_t address,
                               uint32_t value);
void pdo_note_write(struct canopen_node *node, uint32_t address);

/* False if the frame is none of this node's PDOs. */
bool pdo_receive(struct canopen_node *node, const struct can_message *frame);

void pdo_sync(struct canopen_node *node);
void pdo_advance(struct canopen_node *node);
