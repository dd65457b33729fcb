/* Edits the pico-PLC's program in place, for the keypad. A step is two bytes of the program, and
 * an instruction is known by the step at which it starts. */
#pragma once

#include "protocol/pico_plc.h"

/* An instruction's operands follow this field, in the order in which a listing has them. */
enum { LVD_FIELD_OPCODE = 0 };

/* Whether an instruction starts there, up to and including END. */
bool lvd_editor_has_step(const uint8_t *program, unsigned step);

/* The value of a field, or -1 past the instruction's last. */
int lvd_editor_field(const uint8_t *program, unsigned step, unsigned field);

/* These move what follows. What is pushed past the end of the memory is lost. */
void lvd_editor_change(uint8_t *program, unsigned step, unsigned field, int by);
void lvd_editor_insert(uint8_t *program, unsigned step); /* a FIN, to be changed next */
void lvd_editor_delete(uint8_t *program, unsigned step);
