#include "drives/lvd/params.h"

#define DRIVES ((1 << LVD_IOBOX) - 1)
#define IN(mode) (1U << (mode))

/* Access. */
#define READING PARAM_READ
#define LIVE PARAM_RW
#define KEPT (PARAM_RW | PARAM_STORED)

/* Units, for a row's description. */
#define RPM .unit = "rpm"
#define COUNTS .unit = "counts"
#define PERCENT .unit = "%", .scale = 0.1F
#define RAMP .unit = "s/krpm", .scale = 0.001F

#define ROW(name, number, address_, space_, type_, flags_, min_, max_, initial_, alias, help, ...) \
    {                                                                                              \
        .address = (address_), .offset = 2 * (number), .flags = (flags_), .type = PARAM_##type_,   \
        .space = (space_), .models = DRIVES, .min = (min_), .max = (max_),                         \
        .initial = (uint32_t)(initial_), PARAM_DOC(name, help, .aliases = alias, __VA_ARGS__)      \
    }

/* Number, address, type, flags, least, greatest and factory value, other names, help, the rest. */
#define PR(number, address, ...) ROW("Pr" #number, number, address, LVD_MODE_NONE, __VA_ARGS__, )

#define BIT_WORD(number, address, space, type, flags, initial, alias, help, ...)                   \
    ROW("Pb" #number, number, address, space, type, (flags) | LVD_BIT_WORD | PARAM_HEX, 0, 0,      \
        initial, "b" #number " Pr" #number " " alias, help, __VA_ARGS__)
#define PB(number, address, ...) BIT_WORD(number, address, LVD_MODE_NONE, __VA_ARGS__)

/* The manual writes a double word with either half first. Its halves are what is stored. */
#define LONG_ROW(low, high, address, space, flags, alias, ...)                                     \
    ROW("Pr" #low ":" #high, low, address, (space) | LVD_SPACE_LONG, I32, flags, 0, 0, 0,          \
        "Pr" #high ":" #low " " alias, __VA_ARGS__, )
#define LONG(low, high, address, ...) LONG_ROW(low, high, address, LVD_MODE_NONE, __VA_ARGS__)

/* Bits: a setting, a state that the drive reports, and a command that clears itself. */
#define BIT(bit, name, help)                                                                       \
    {                                                                                              \
        name, bit, 1, help                                                                         \
    }
#define STATE(bit, name, help)                                                                     \
    {                                                                                              \
        name, bit, 1, help, PARAM_READ                                                             \
    }
#define COMMAND(bit, name, help)                                                                   \
    {                                                                                              \
        name, bit, 1, help, PARAM_RW | PARAM_COMMAND                                               \
    }

#define IOBOX_ROW(member, address_, type_, help)                                                   \
    {                                                                                              \
        .address = (address_), .offset = offsetof(struct lvd_iobox_registers, member),             \
        .flags = PARAM_READ | PARAM_HEX, .type = PARAM_##type_, .models = 1 << LVD_IOBOX,          \
        PARAM_DOC(#member, help, )                                                                 \
    }

/* In the order of their addresses. */
static const struct param rows[] = {
#include "drives/lvd/rows_before_modes.inc"

#include "drives/lvd/rows_of_modes.inc"

#include "drives/lvd/rows_after_modes.inc"
};

static const struct model models[LVD_MODEL_COUNT] = {
    [LVD_1] = {"lvd1", "S.B.C. LVD1 servo drive, 1.25 A", {true, true}, true},
    [LVD_2] = {"lvd2", "S.B.C. LVD2 servo drive, 2.5 A", {true, true}, true},
    [LVD_5] = {"lvd5", "S.B.C. LVD5 servo drive, 5 A", {true, true}, true},
    [LVD_10] = {"lvd10", "S.B.C. LVD10 servo drive, 10 A", {true, true}, true},
    [LVD_15] = {"lvd15", "S.B.C. LVD15 servo drive, 15 A", {true, true}, true},
    [LVD_IOBOX] = {"lvd-iobox", "S.B.C. IOBOX, 16 inputs and 8 outputs", {[PORT_CAN] = true}},
};

const struct family lvd_family = {
    .name = "lvd",
    .title = "S.B.C. LVD brushless servo drives",
    .models = models,
    .model_count = COUNT_OF(models),
    .params = {rows, COUNT_OF(rows)},
    .factory = {.address = 0, .serial = {57600, 8, PARITY_EVEN, 1}, .can_bitrate = 125000},
    .address_min = 0,
    .address_max = 31,
};
