/* The drive's non-volatile memory: one record for the parameters with the table's first elements,
 * and one for the pico-PLC's program. */
#pragma once

#include "store/store.h"

struct lvd_drive;

enum { LVD_RECORD_CAPACITY = 496, LVD_STORE_SIZE = 2 * STORE_SPAN(LVD_RECORD_CAPACITY) };

/* The factory's parameters and program, in RAM only. */
void lvd_memory_defaults(struct lvd_drive *drive);

/* What was never saved keeps its factory value. So does what is damaged, and that raises alarm 10
 * or 11. */
void lvd_memory_load(struct lvd_drive *drive);

/* Whether one of those two alarms is present. */
bool lvd_memory_is_damaged(const struct lvd_drive *drive);

bool lvd_save_parameters(struct lvd_drive *drive);
bool lvd_save_program(const struct lvd_drive *drive);
