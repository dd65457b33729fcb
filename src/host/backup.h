/* All that a drive stores: its parameters, tables and program. docs/reference/backups.md has the
 * format. */
#pragma once

#include "host/client.h"

enum { BACKUP_FORMAT = 2 };

/* A parameter, or the bits of it that are settings. */
struct backup_setting {
    struct param_ref ref;
    uint32_t mask; /* both in their places in the whole parameter */
    uint32_t bits;
    bool is_link;       /* it changes how the drive is reached */
    bool lacks_node_id; /* a DCF's formula, to which the restore adds the drive's address */
};

/* A setting that is text, bytes or a number of more than 32 bits. */
struct backup_wide {
    const struct param *param;
    struct buffer value; /* as on the bus */
};

/* Of a CANopen node. Each is 0 if it is not known. */
struct backup_node {
    uint8_t id;
    uint32_t bitrate;
    uint32_t vendor, product;
};

struct backup_cell {
    const struct stored_table *table;
    size_t index;
    int64_t value;
};

/* Where and when it was taken. Each is "" if that is not known, and no comparison looks at them. */
struct backup_origin {
    char date[32];
    char port[256];
    char serial[32];
};

/* Start from all zeros, and free it whatever the outcome. */
struct backup {
    const struct client *client; /* it holds this */
    unsigned model;
    struct backup_setting *settings;
    size_t setting_count;
    struct backup_cell *cells;
    size_t cell_count;
    bool has_program;
    struct buffer program;
    struct backup_wide *wides;
    size_t wide_count;
    struct backup_node node;
    struct backup_origin origin;
    struct buffer remark; /* a warning about its file, for the restore to give */
};

void backup_free(struct backup *backup);

/* Reads it from a drive, and changes nothing there. It warns of borrowed settings. */
bool backup_take(struct drive *drive, struct backup *backup, struct error *error);

/* The same for a comparison with `other`, whose objects a drive that has no EDS then reads too. */
bool backup_take_like(struct drive *drive, const struct backup *other, struct backup *backup,
                      struct error *error);

/* Reads a CANopen node, and appends its DCF. */
bool backup_take_dcf(struct drive *drive, struct buffer *text, struct error *error);

/* `text` is decoded already, and may be a DCF. `name` is for messages. */
bool backup_parse(const char *name, const char *text, struct backup *backup, struct error *error);
bool backup_load(const char *path, struct backup *backup, struct error *error);

/* Appends the text of its file. */
void backup_print(const struct backup *backup, struct buffer *text);

/* Takes a backup into a file, or leaves that as it was. One whose name ends in .dcf is a DCF. */
bool backup_to_file(struct drive *drive, const char *path, struct error *error);

enum backup_comparison {
    COMPARE_ALL,
    COMPARE_FOR_RESTORE,              /* only what the second one holds */
    COMPARE_FOR_RESTORE_WITHOUT_LINK, /* and not its link settings */
};

/* Appends a line, "NAME: first -> second", for each difference. */
void backup_compare(const struct backup *first, const struct backup *second,
                    enum backup_comparison comparison, struct buffer *lines);

/* Fails as a restore does if the backup is of another model or product than this identified drive.
 */
bool backup_check_fit(struct drive *drive, const struct backup *backup, struct error *error);

struct restore_options {
    bool dry_run;   /* only list the changes, and refuse what the restore would */
    bool with_link; /* also address, bit rate and the like, last of all */
};

/* Writes what differs, saves and reads back. It appends those differences to `changes`. */
bool backup_restore(struct drive *drive, const struct backup *backup,
                    const struct restore_options *options, struct buffer *changes,
                    struct error *error);

/* A restore that is about to be made, for a family to judge. */
struct restore_plan {
    const struct backup *held, *wanted;
};

/* The counts that a whole stored parameter will have afterwards; 0 if the drive has no such one. */
int64_t restored_value(const struct restore_plan *plan, const char *name);

/* ---- For the files that implement the above ---- */

/* backup_take, without the origin and the warning. */
bool backup_read(struct drive *drive, struct backup *backup, struct error *error);

/* After a setting could not be read: whether the backup goes on without it. */
bool backup_goes_without(struct drive *drive, const struct param *param, struct error *error);

/* Warns of what a backup that is being taken does not hold, or holds but is not the machine's own.
 */
bool backup_warn_of_gaps(struct drive *drive, struct error *error);

bool backup_check_model(const struct drive *drive, const struct backup *backup,
                        struct error *error);

/* The setting that `ref` stands for, with its bits at 0. Its mask is 0 if nothing of it is a stored
 * setting. The link settings among a parameter's fields are not part of it. */
struct backup_setting backup_setting_of(const struct param_ref *ref);

int64_t backup_setting_counts(const struct backup_setting *setting);
