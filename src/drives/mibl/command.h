/* What the MIBL is asked to do, from its analog input and pins or from CMD_NUM. */
#pragma once

#include "drives/board.h"
#include "drives/mibl/params.h"

struct mibl_command {
    uint8_t reading; /* of the analog input, before its polarity */
    uint8_t value;   /* 255 is the mode's full scale */
    bool forward;
    bool en_off; /* after its polarity */
    bool enabled;
};

struct mibl_command mibl_command_from(const struct mibl_registers *registers,
                                      const struct board_in *in);

/* What an 8-bit converter reads at this share of its range. */
uint8_t mibl_convert(float share);
