/* Records that survive a power cut at any byte, on a flash-like port.
 *
 * A record is kept twice, and a save rewrites one copy after the other. So a load finds the old
 * value or the new one and never a mixture, and damage to one copy loses nothing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { STORE_BLOCK_SIZE = 256, STORE_HEADER_SIZE = 16, STORE_ERASED = 0xFF };

/* Each function returns false on failure. `erase` takes whole blocks and leaves them all ones;
 * `program` only ever writes erased bytes; what came before `sync` is durable after it. */
struct store_port {
    bool (*read)(void *context, uint32_t offset, void *data, size_t size);
    bool (*program)(void *context, uint32_t offset, const void *data, size_t size);
    bool (*erase)(void *context, uint32_t offset, size_t size);
    bool (*sync)(void *context);
    void *context;
};

/* Where a record lives. Offset and capacity are part of what users have stored, so leave room to
 * grow and never change them. A change of the contents takes a new version. */
struct store_record {
    uint32_t offset;
    uint16_t capacity;
    uint16_t version;
};

/* The flash that a record takes: the distance to the next one's offset. */
#define STORE_SPAN(capacity)                                                                       \
    (2 * (((capacity) + STORE_HEADER_SIZE + STORE_BLOCK_SIZE - 1) / STORE_BLOCK_SIZE) *            \
     STORE_BLOCK_SIZE)

enum store_result {
    STORE_OK,
    STORE_EMPTY,   /* never saved */
    STORE_DAMAGED, /* neither copy is whole, or the port failed */
    STORE_NEWER,   /* saved in a later version than the caller knows */
};

/* A checked copy, to be read in place through the port until the record is next saved. */
struct store_copy {
    uint32_t offset;
    uint32_t sequence;
    uint16_t size;
    uint16_t version;
};

enum store_result store_find(const struct store_port *port, const struct store_record *record,
                             struct store_copy *copy);

/* Reads up to `size` bytes. What the record does not fill stays as it was. */
enum store_result store_load(const struct store_port *port, const struct store_record *record,
                             void *data, size_t size);

/* False if the port failed or the record is of a later version; either value may then load. */
bool store_save(const struct store_port *port, const struct store_record *record, const void *data,
                size_t size);

uint32_t crc32_update(uint32_t crc, const void *data, size_t size);
