/* Numbers as a fixed count of hexadecimal digits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

/* Writes the low `digits` digits in upper case, with no terminator, and returns their end. */
static inline char *hex_put(void *text, size_t digits, uint32_t value)
{
    char *start = text;
    for (size_t i = digits; i-- > 0; value >>= 4)
        start[i] = "0123456789ABCDEF"[value & 0xF];
    return start + digits;
}

/* Takes 1 to 8 digits in either letter case, and reads nothing beyond a character that is none. */
static inline bool hex_get(const void *text, size_t digits, uint32_t *value)
{
    *value = 0;
    for (size_t i = 0; i < digits; i++) {
        int nibble = hex_value(((const uint8_t *)text)[i]);
        if (nibble < 0)
            return false;
        *value = *value << 4 | (uint32_t)nibble;
    }
    return digits >= 1 && digits <= 8;
}

static inline bool hex_get_byte(const void *text, uint8_t *byte)
{
    uint32_t value;
    if (!hex_get(text, 2, &value))
        return false;
    *byte = (uint8_t)value;
    return true;
}
