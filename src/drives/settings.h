/* Keeps a table's stored parameters in one record. Each is saved beside its address, so a later
 * table with more rows still loads what an earlier one saved. */
#pragma once

#include "protocol/param.h"
#include "store/store.h"

/* The record needs room for this many bytes for each stored parameter. */
enum { SETTINGS_ENTRY_SIZE = 8 };

/* A save gathers the entries on the stack. */
enum { SETTINGS_ENTRIES_MAX = 256 };

struct settings {
    const struct param_table *table;
    struct store_record record;
};

bool settings_save(const struct settings *settings, unsigned model, const struct store_port *port,
                   const void *registers);

/* Overwrites the registers that the record holds, and leaves the others as they were. */
enum store_result settings_load(const struct settings *settings, unsigned model,
                                const struct store_port *port, void *registers);
