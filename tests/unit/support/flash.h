/* A flash in RAM for firmware that runs without a bench, and the ways to make it fail. */
#pragma once

#include "store/store.h"

struct flash {
    struct store_port port;
    uint8_t *bytes;
    bool program_fails, erase_fails;
    int writes_left; /* of programs, erases and syncs together; negative for no end */
};

/* Erases `bytes`, and makes a healthy flash of them. */
void flash_init(struct flash *flash, uint8_t *bytes, size_t size);
