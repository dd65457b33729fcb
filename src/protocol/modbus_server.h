/* Carries out Modbus functions 01 to 06, 15 and 16 on a device's bits and registers. */
#pragma once

#include "protocol/modbus.h"

/* A device's four spaces. A bit reads as 0 or 1. */
struct modbus_map {
    bool (*has)(void *context, enum modbus_space space, uint16_t address);

    /* Only ever called for an address that the device has. */
    uint16_t (*read)(void *context, enum modbus_space space, uint16_t address);
    void (*write)(void *context, enum modbus_space space, uint16_t address, uint16_t value);

    void *context;
};

/* Whether the device has all `quantity` addresses from `first` on. */
bool modbus_map_covers(const struct modbus_map *map, enum modbus_space space, uint32_t first,
                       uint32_t quantity);

/* Turns a request into its reply. One that is refused changes nothing, and the values of one that
 * is not are written from the lowest address up. */
void modbus_serve(const struct modbus_map *map, struct modbus_message *message);
