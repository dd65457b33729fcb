/* The one drive that an image holds. Each file in images/ defines it, and the build makes an image
 * of each. */
#pragma once

#include "drives/firmware.h"

struct image {
    const struct firmware *firmware;
    void *state;
};

extern const struct image image;

/* The firmware's `store_size` bytes, for the board's linker script to place in its flash. */
extern uint8_t image_store[];

#define IMAGE(firmware_, state_type, store_size)                                                   \
    static state_type state;                                                                       \
    __attribute__((section(".store"))) uint8_t image_store[store_size];                            \
    const struct image image = {&(firmware_), &state}
