/* The table behind Pr43 and Pr44, the loading of a mode from it, and the position comparators:
 * the functions of section 3.17 that run once a scan. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct lvd_drive;

struct lvd_table {
    uint16_t shown_index;
    bool value_written, next_written; /* since the last exchange */
};

/* Fills Pr44 and Pr44+1 from the elements that Pr43 selects. */
void lvd_table_show(struct lvd_drive *drive);

/* Carries Pr44 into the table, unless only Pr43 has changed; then shows. */
void lvd_table_exchange(struct lvd_drive *drive);

void lvd_table_scan(struct lvd_drive *drive);
