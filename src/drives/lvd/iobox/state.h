/* All that an IOBOX remembers. */
#pragma once

#include "drives/lvd/params.h"

/* The frames of one cycle, in order. */
enum iobox_step { IOBOX_SEND_INPUTS, IOBOX_ASK_OUTPUTS, IOBOX_AWAIT_OUTPUTS, IOBOX_DONE };

struct iobox {
    struct lvd_iobox_registers regs;
    enum iobox_step step;
    bool bus_off;
    bool other_awaits; /* another master has asked, and has had no reply yet */
    uint32_t cycle_us, silent_us, pattern_us;
};
