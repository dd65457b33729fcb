/* The rules by which the links, the pico-PLC and the keypad reach the parameters and the program.
 *
 * No access fails: what is unmapped reads 0, a write to what is read-only is ignored, and a value
 * out of range is clamped. */
#pragma once

#include "drives/lvd/params.h"

struct lvd_drive;

/* Looks up the rows that apply in the present mode. */
void lvd_index_rows(struct lvd_drive *drive);

/* The row whose bytes include that address, or NULL. */
const struct param *lvd_row_at(const struct lvd_drive *drive, uint32_t address);

/* The nearest value to a word's that the row allows. */
uint16_t lvd_clamp(const struct param *row, uint16_t word);

/* Changes the bits of `mask`. A command that this gives waits for lvd_obey. */
void lvd_write_word(struct lvd_drive *drive, unsigned number, uint16_t mask, uint16_t bits);

/* For the links: one to four bytes, which may span several parameters. A write's commands have
 * been carried out on return. */
uint32_t lvd_read(const struct lvd_drive *drive, uint32_t address, size_t length);
void lvd_write(struct lvd_drive *drive, uint32_t address, size_t length, uint32_t value);

/* Likewise. The program takes no write while it runs. */
uint32_t lvd_read_program(const struct lvd_drive *drive, uint32_t offset, size_t length);
void lvd_write_program(struct lvd_drive *drive, uint32_t offset, size_t length, uint32_t value);
