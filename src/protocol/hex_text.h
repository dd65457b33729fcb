/* Numbers as a fixed count of hexadecimal digits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Returns the end of what it wrote. */
static inline char *hex_put(char *text, size_t digits, uint32_t value)
{
    for (size_t i = digits; i-- > 0; value >>= 4)
        text[i] = "0123456789ABCDEF"[value & 0xF];
    return text + digits;
}

/* Takes 1 to 8 digits in either letter case. */
static inline bool hex_get(const char *text, size_t digits, uint32_t *value)
{
    *value = 0;
    for (size_t i = 0; i < digits; i++) {
        int letter = text[i] | ('a' - 'A');
        if (text[i] >= '0' && text[i] <= '9')
            *value = *value << 4 | (uint32_t)(text[i] - '0');
        else if (letter >= 'a' && letter <= 'f')
            *value = *value << 4 | (uint32_t)(letter - 'a' + 10);
        else
            return false;
    }
    return digits >= 1 && digits <= 8;
}
