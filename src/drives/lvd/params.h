/* The LVD family: five sizes of one servo drive, and the I/O box that extends it.
 *
 * A row's address is its byte address on the serial link and on SBCCAN. What Pr50 to Pb70 mean
 * depends on the operating mode, so they have a row for each mode that uses them, and one for the
 * rest. A double word has a row of its own, after those of its low word. */
#pragma once

#include "drives/family.h"
#include "drives/lvd/registers.h"

enum lvd_model { LVD_1, LVD_2, LVD_5, LVD_10, LVD_15, LVD_IOBOX, LVD_MODEL_COUNT };

/* A row's space is the mode that it belongs to, or LVD_MODE_NONE; a double word's has this bit. */
enum { LVD_SPACE_LONG = 0x80 };

/* How the keypad shows a parameter. */
enum lvd_param_flag {
    LVD_SHORT_MENU = PARAM_FAMILY << 0,
    LVD_BIT_WORD = PARAM_FAMILY << 1,
    LVD_TENTHS = PARAM_FAMILY << 2,
    LVD_THOUSANDTHS = PARAM_FAMILY << 3,
};

/* This value at this address makes a drive without an address take one from its inputs. */
enum { LVD_AUTO_ADDRESS_AT = 0x9C, LVD_AUTO_ADDRESS_KEY = 0x80 };

/* Where in a drive the IOBOX puts its inputs and finds its outputs: Pr89, and Pb91's high byte. */
enum { LVD_IOBOX_INPUTS_AT = 0xE0, LVD_IOBOX_OUTPUTS_AT = 0x8D };

extern const struct family lvd_family;

static inline unsigned lvd_param_number(const struct param *param)
{
    return param->offset / sizeof(uint16_t);
}
