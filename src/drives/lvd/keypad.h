/* The three-key keypad of section 3.1: its menus, and what its keys change. display.c draws it. */
#pragma once

#include "drives/lvd/params.h"

struct lvd_drive;

/* M leads from an item through its pages and back. */
enum lvd_page {
    LVD_PAGE_ITEM,
    LVD_PAGE_BIT,   /* which bit of a bit word */
    LVD_PAGE_VALUE, /* of a parameter or of that bit */
    LVD_PAGE_FIELD, /* of an instruction */
};

enum lvd_notice { LVD_NOTICE_VERSION, LVD_NOTICE_DONE, LVD_NOTICE_RESET };

/* An item below this is a parameter's number; the others are the steps of the program. */
enum { LVD_FIRST_STEP_ITEM = 100 };

struct lvd_keypad {
    enum lvd_page page;
    uint8_t item;
    uint8_t part; /* the bit or the field */

    uint32_t keys;
    uint32_t chord; /* every key that has been down since all were up */
    bool splicing;  /* that chord inserts or deletes an instruction */
    uint16_t held_scans;

    enum lvd_notice notice;
    uint16_t notice_scans;
};

void lvd_keypad_start(struct lvd_keypad *keypad);
void lvd_keypad_show_status(struct lvd_keypad *keypad);
void lvd_keypad_scan(struct lvd_drive *drive);
