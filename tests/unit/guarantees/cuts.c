#include "guarantees/cuts.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "support/draw.h"
#include "support/stand.h"

enum tear { FRONT_DONE, BACK_DONE, HALF_DONE, TEARS };

static void note(struct cuts *cuts, uint32_t offset, size_t size)
{
    struct flash_write *write = APPEND(cuts->writes, cuts->count);
    *write = (struct flash_write){offset};
    buffer_append(&write->bytes, memory_image(cuts->memory) + offset, size);
}

static bool port_read(void *context, uint32_t offset, void *data, size_t size)
{
    const struct cuts *cuts = context;
    return cuts->real.read(cuts->real.context, offset, data, size);
}

static bool port_program(void *context, uint32_t offset, const void *data, size_t size)
{
    struct cuts *cuts = context;
    for (size_t i = 0; i < size; i++)
        REQUIRE(memory_image(cuts->memory)[offset + i] == STORE_ERASED);
    REQUIRE(cuts->real.program(cuts->real.context, offset, data, size));
    note(cuts, offset, size);
    return true;
}

static bool port_erase(void *context, uint32_t offset, size_t size)
{
    struct cuts *cuts = context;
    REQUIRE(offset % STORE_BLOCK_SIZE == 0 && size % STORE_BLOCK_SIZE == 0);
    REQUIRE(cuts->real.erase(cuts->real.context, offset, size));
    note(cuts, offset, size);
    return true;
}

static bool port_sync(void *context)
{
    const struct cuts *cuts = context;
    return cuts->real.sync(cuts->real.context);
}

void cuts_record(struct cuts *cuts, struct memory *memory)
{
    *cuts = (struct cuts){memory, memory->port};
    buffer_append(&cuts->before, memory_image(memory), memory->size);
    memory->port = (struct store_port){port_read, port_program, port_erase, port_sync, cuts};
}

void cuts_stop(struct cuts *cuts)
{
    cuts->memory->port = cuts->real;
}

static void tear_write(uint8_t *image, const struct flash_write *write, size_t done, enum tear tear)
{
    uint8_t *place = image + write->offset;
    const uint8_t *bytes = (const uint8_t *)write->bytes.data;
    size_t left = write->bytes.size - done;
    size_t start = tear == BACK_DONE ? left : 0;
    memcpy(place + start, bytes + start, done);
    uint64_t seed = done;
    for (size_t i = done; tear == HALF_DONE && i < done + left; i++)
        if (place[i] != bytes[i])
            place[i] ^= (place[i] ^ bytes[i]) & draw(&seed);
}

size_t cuts_replay(struct cuts *cuts, void (*check)(void *context), void *context)
{
    uint8_t *image = memory_image(cuts->memory);
    uint8_t *whole = (uint8_t *)cuts->before.data;
    size_t states = 0;
    for (size_t i = 0; i < cuts->count; i++) {
        struct flash_write *write = &cuts->writes[i];
        size_t size = write->bytes.size;
        for (enum tear tear = 0; tear < TEARS; tear++) {
            for (size_t done = 0; done <= size; done++) {
                /* A byte that holds its new value already makes no new state. */
                size_t last = tear == BACK_DONE ? size - done : done - 1;
                if (done > 0 && whole[write->offset + last] == (uint8_t)write->bytes.data[last])
                    continue;
                memcpy(image, whole, cuts->before.size);
                tear_write(image, write, done, tear);
                check(context);
                states++;
            }
        }
        tear_write(whole, write, size, FRONT_DONE);
        buffer_free(&write->bytes);
    }
    memcpy(image, whole, cuts->before.size);
    buffer_free(&cuts->before);
    free(cuts->writes);
    return states;
}
