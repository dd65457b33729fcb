/* Integers as bytes and as hex digits, whatever the processor's byte order. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint32_t get_le(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0;
    while (size-- > 0)
        value = value << 8 | bytes[size];
    return value;
}

static inline uint32_t get_be(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline void put_le(uint8_t *bytes, size_t size, uint32_t value)
{
    for (size_t i = 0; i < size; i++, value >>= 8)
        bytes[i] = (uint8_t)value;
}

static inline void put_be(uint8_t *bytes, size_t size, uint32_t value)
{
    for (; size-- > 0; value >>= 8)
        bytes[size] = (uint8_t)value;
}

/* The value of a hex digit in either case, or -1. */
static inline int hex_value(int digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    if (digit >= 'A' && digit <= 'F')
        return digit - 'A' + 10;
    if (digit >= 'a' && digit <= 'f')
        return digit - 'a' + 10;
    return -1;
}

/* Writes the low `digits` hex digits of `value` in upper case, with no terminator. */
static inline void put_hex(uint8_t *text, size_t digits, uint32_t value)
{
    for (; digits-- > 0; value >>= 4)
        text[digits] = (uint8_t) "0123456789ABCDEF"[value & 0xF];
}
