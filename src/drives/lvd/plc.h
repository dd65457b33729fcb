/* The pico-PLC's interpreter. It keeps no state of its own between scans: flags, timers and
 * variables are all parameters, which it reaches by number through a port.
 *
 * Every PICO_PLC_SCAN_US the firmware reads the inputs into Pb90, calls lvd_plc_count_down, calls
 * lvd_plc_scan if b99.13 is set, and copies Pb91 to the outputs. */
#pragma once

#include "protocol/pico_plc.h"

/* `number` is 0 to 99, or 128 to 255 for the table; the constants never reach the port. A number
 * that names nothing reads 0 and takes no write. */
struct lvd_plc_port {
    /* The parameter's bits. With `wide`, the word at the next address is the high half. */
    uint32_t (*read)(void *context, uint8_t number, bool wide);

    /* Changes the bits of `mask`, which reaches beyond 16 bits only for a double word. */
    void (*write)(void *context, uint8_t number, uint32_t mask, uint32_t bits);

    /* Whether the parameter is a single byte, on which arithmetic is impossible. */
    bool (*is_byte)(void *context, uint8_t number);

    void *context;
};

/* Steps Pr92 and Pr93, and shows in b99.0 and b99.1 whether they have run out. */
void lvd_plc_count_down(const struct lvd_plc_port *port);

/* Runs the program once, up to its END or the end of its memory. Any bytes are safe to run. */
void lvd_plc_scan(const uint8_t program[static PICO_PLC_PROGRAM_SIZE],
                  const struct lvd_plc_port *port);

/* Where a FIN instruction copies its input. */
struct lvd_fast_input {
    uint16_t mask;
    bool to_pb70; /* else to Pb40 */
    bool inverted;
};

/* Returns how many FIN instructions open the program. Binding n is for digital input n + 1, and
 * bit 5 + n of Pb94 suspends it. The firmware does the copying, every 512 us. */
size_t lvd_plc_fast_inputs(const uint8_t program[static PICO_PLC_PROGRAM_SIZE],
                           struct lvd_fast_input bindings[static PICO_PLC_FAST_INPUTS]);

/* Writes the factory program, and END in the rest of the memory. */
void lvd_plc_default_program(uint8_t program[static PICO_PLC_PROGRAM_SIZE]);
