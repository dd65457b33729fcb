/* A rig is a model's firmware joined to its machine. Each file in bench/rigs/ defines a family's,
 * as `const struct rig_family <file>_rigs`, and the build lists them. */
#pragma once

#include "base/error.h"
#include "bench/model/signal.h"
#include "drives/firmware.h"
#include "lang/language.h"
#include "plant/machine.h"

/* A CANopen array through which a master reaches numbered terminals. */
struct terminal_array {
    const char *prefix; /* of the terminals' names */
    uint16_t index;
    unsigned per_subindex;
};

struct rig {
    const struct firmware *firmware;
    const struct machine_type *machine;
    const struct signal *signals;    /* besides the common ones; one of the same name replaces it */
    const struct language *language; /* NULL if it stores no program */
    uint32_t reset_us; /* a shorter cut does not reset it: its firmware goes on where it was */
    bool has_no_motor; /* of the common signals it has only `power` */
    bool may_share_address_zero;
    uint16_t boot_ms; /* the default of that signal */

    /* The parameter whose value selects among the rows that have `modes`, or NULL. */
    const char *mode_param;

    /* For probes, where the firmware keeps some rows' values outside its registers; or NULL. */
    int64_t (*peek)(void *state, const struct param *param);

    /* A twin lacks a terminal if its file has none of these for it. NULL, or ends with {0}. */
    const struct terminal_array *terminal_arrays;

    /* Bench-file lines that make it ready to run as sim:MODEL, or NULL. */
    const char *ready_to_run;
};

struct rig_family {
    const struct family *family;
    const struct rig *(*rig_of)(unsigned model);
    unsigned usual_model; /* the one that `serve` runs when no drive is named */
};

/* Ends with NULL. */
extern const struct rig_family *const rig_families[];

struct rig_model {
    const struct family *family;
    unsigned model;
    const struct rig *rig;
};

bool rig_find(const char *model_name, struct rig_model *found, struct error *error);

/* The signals of the model's machine, the common ones first, then NULL. The caller frees the
 * list. */
const struct signal **rig_signals(const struct rig_model *model);
