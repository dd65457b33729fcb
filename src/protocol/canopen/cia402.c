#include "protocol/canopen/cia402.h"

static const struct {
    uint8_t bits, mask;
} patterns[] = {
    [CIA402_NOT_READY] = {0x00, 0x4F},
    [CIA402_SWITCH_ON_DISABLED] = {0x40, 0x4F},
    [CIA402_READY] = {0x21, 0x6F},
    [CIA402_SWITCHED_ON] = {0x23, 0x6F},
    [CIA402_OPERATION_ENABLED] = {0x27, 0x6F},
    [CIA402_QUICK_STOP] = {0x07, 0x6F},
    [CIA402_FAULT_REACTION] = {0x0F, 0x4F},
    [CIA402_FAULT] = {0x08, 0x4F},
};

uint16_t cia402_status_bits(enum cia402_state state)
{
    return patterns[state].bits;
}

enum cia402_state cia402_state_of(uint16_t statusword)
{
    enum cia402_state state = CIA402_FAULT;
    while (state != CIA402_NOT_READY && (statusword & patterns[state].mask) != patterns[state].bits)
        state--;
    return state;
}

/* Comments give the standard's numbers for the transitions. */
enum cia402_state cia402_next_state(enum cia402_state state, uint16_t controlword,
                                    int quick_stop_option)
{
    if (state == CIA402_NOT_READY || state >= CIA402_FAULT_REACTION)
        return state;
    if (!(controlword & CONTROL_ENABLE_VOLTAGE))
        return CIA402_SWITCH_ON_DISABLED;       /* 7, 9, 10, 12 */
    if (!(controlword & CONTROL_NO_QUICK_STOP)) /* 11, or else 7 and 10 */
        return state >= CIA402_OPERATION_ENABLED ? CIA402_QUICK_STOP : CIA402_SWITCH_ON_DISABLED;

    enum cia402_state wanted = CIA402_READY;
    if (controlword & CONTROL_SWITCH_ON)
        wanted = (controlword & CONTROL_ENABLE_OPERATION) ? CIA402_OPERATION_ENABLED
                                                          : CIA402_SWITCHED_ON;

    /* No command has the fault reset bit set; one that has it may still stop the drive. */
    bool may_rise = !(controlword & CONTROL_FAULT_RESET);
    if (state == CIA402_QUICK_STOP) { /* 16 */
        bool resumes = may_rise && wanted == CIA402_OPERATION_ENABLED &&
                       cia402_stays_in_quick_stop(quick_stop_option);
        return resumes ? wanted : state;
    }
    if (state == CIA402_SWITCH_ON_DISABLED) /* 2 */
        return may_rise && wanted == CIA402_READY ? wanted : state;
    return may_rise || wanted < state ? wanted : state; /* 3, 4, 5, 6, 8 */
}
