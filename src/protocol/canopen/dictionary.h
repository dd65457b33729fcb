/* A parameter table seen as a CANopen object dictionary. What a device can do follows from its
 * rows: make the mapping objects writable, and its PDOs can be remapped. */
#pragma once

#include "protocol/canopen/sdo.h"
#include "protocol/param.h"

enum canopen_flag {
    CANOPEN_MAPPABLE = PARAM_FAMILY << 0,
    CANOPEN_PLUS_NODE_ID = PARAM_FAMILY << 1, /* the node ID is added to its factory value */
    CANOPEN_SIGNATURE = PARAM_FAMILY << 2,    /* a write is a command, and leaves the value alone */

    /* These only describe the object, for an EDS. */
    CANOPEN_CONST = PARAM_FAMILY << 3,
    CANOPEN_LIVE = PARAM_FAMILY << 4,  /* a measurement or a state, so it has no default */
    CANOPEN_ARRAY = PARAM_FAMILY << 5, /* on sub-index 0: the others are all of one type */
};

/* The device's side of the stack. Each function gets the dictionary's `context`. */
struct canopen_hooks {
    /* Judges a value that the table allows, and carries out a signature. */
    enum sdo_abort (*accept)(void *context, const struct param *param, int64_t value);

    /* Acts on a write, before it is answered. All the objects of an RPDO are in place before the
     * first call. If it fails an SDO download, the old value is put back. */
    enum sdo_abort (*written)(void *context, const struct param *param, bool changed);

    void (*sync)(void *context);

    /* For NMT's reset node: restarts everything but the stack. */
    void (*reset)(void *context);

    /* Keeps what LMT has configured. */
    bool (*store_link)(void *context, uint8_t node_id, uint32_t bitrate);
};

struct canopen_dictionary {
    const struct param_table *table;
    unsigned model;
    void *registers;
    const struct canopen_hooks *hooks;
    void *context;
};

enum sdo_abort canopen_find(const struct canopen_dictionary *dictionary, uint32_t address,
                            const struct param **param);

/* The value of a number, or `if_absent`. */
uint32_t canopen_value(const struct canopen_dictionary *dictionary, uint32_t address,
                       uint32_t if_absent);

/* Checks a value against the table's range, then asks the device. */
enum sdo_abort canopen_accept(const struct canopen_dictionary *dictionary,
                              const struct param *param, int64_t value);

/* Puts the communication objects back to their power-on values. */
void canopen_reset_communication(const struct canopen_dictionary *dictionary, uint8_t node_id);
