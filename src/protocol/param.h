/* The parameter descriptor. Each family has one constant table of these, and the firmware, the
 * host tools, backups and the register pages in docs/ are all driven by it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum param_type {
    PARAM_BOOL, /* held in a uint8_t */
    PARAM_U8,
    PARAM_I8,
    PARAM_U16,
    PARAM_I16,
    PARAM_U32,
    PARAM_I32,
    PARAM_TEXT, /* held as a const char *, which the firmware sets */
};

enum param_flag {
    PARAM_READ = 1 << 0,
    PARAM_WRITE = 1 << 1,
    PARAM_RW = PARAM_READ | PARAM_WRITE,
    PARAM_STORED = 1 << 2,  /* kept in non-volatile memory */
    PARAM_LINK = 1 << 3,    /* changes how the drive is reached */
    PARAM_COMMAND = 1 << 4, /* a write makes the drive act, so a host never repeats one */
    PARAM_HEX = 1 << 5,     /* reads best in hexadecimal */
    PARAM_FAMILY = 1 << 8,  /* this bit and those above it are each family's own */
};

/* A named run of bits. Lists of these, and of choices, end with an empty entry. */
struct param_field {
    const char *name;
    uint8_t shift;
    uint8_t width;
    const char *help;
    uint16_t flags; /* PARAM_READ, PARAM_LINK or PARAM_COMMAND; 0 follows the parameter */
    float scale;    /* as in struct param_doc */
    const char *unit;
};

struct param_choice {
    int32_t value;
    const char *meaning;
};

/* What people need to know of a parameter, and firmware does not. */
struct param_doc {
    const char *name;
    const char *help;
    const char *unit;
    const char *aliases; /* other names, separated by spaces */
    float scale;         /* units per count on the wire; 0 stands for 1 */
    uint32_t modes;      /* a bit for each operating mode in which this row applies; 0 for all */
    const struct param_field *fields;
    const struct param_choice *choices;
};

struct param {
    uint32_t address; /* index << 8 | sub-index in a table with sub-indices; below 1 << 24 */
    uint16_t offset;  /* of the value in the family's register struct */
    uint16_t flags;
    uint8_t type;
    uint8_t space;    /* for protocols with several address spaces */
    uint8_t models;   /* a bit for each model that has this row; 0 for all */
    int32_t min, max; /* both 0 for the whole range of the type */
    uint32_t initial; /* the factory value's bit pattern */
#ifndef PARAM_WITHOUT_DOC
    struct param_doc doc;
#endif
};

/* A row ends with PARAM_DOC("NAME", "What it does.", .unit = "rpm"). Microcontroller builds define
 * PARAM_WITHOUT_DOC, which leaves every name and text out of flash. */
#ifndef PARAM_WITHOUT_DOC
#define PARAM_DOC(name_, help_, ...) .doc = {.name = (name_), .help = (help_), __VA_ARGS__}
#else
#define PARAM_DOC(...)
#endif
#define PARAM_FIELDS(...) .fields = ((const struct param_field[]){__VA_ARGS__, {0}})
#define PARAM_CHOICES(...) .choices = ((const struct param_choice[]){__VA_ARGS__, {0}})

/* Rows are sorted by address. Several may share one when their models, modes or spaces differ. */
struct param_table {
    const struct param *rows;
    size_t count;
    bool has_subindex;
};

/* Finds by binary search; NULL if `model` has nothing there. */
const struct param *param_find(const struct param_table *table, unsigned model, uint8_t space,
                               uint32_t address);

static inline bool param_in_model(const struct param *param, unsigned model)
{
    return param->models == 0 || (param->models >> model & 1) != 0;
}

/* Bytes in the register struct and on the wire; 0 for text. */
size_t param_size(const struct param *param);

/* The number that a bit pattern stands for in the parameter's type. */
int64_t param_from_bits(const struct param *param, uint32_t bits);

int64_t param_min(const struct param *param);
int64_t param_max(const struct param *param);
bool param_accepts(const struct param *param, int64_t value);

/* Plain access to the register struct: no check and no side effect. */
int64_t param_get(const struct param *param, const void *registers);
void param_set(const struct param *param, void *registers, int64_t value);
const char *param_get_text(const struct param *param, const void *registers);

/* Gives its factory value to each number of `model` that has all of `flags`. Where rows share an
 * address, the first one decides. */
void param_reset(const struct param_table *table, unsigned model, uint16_t flags, void *registers);
