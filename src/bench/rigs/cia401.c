#include <stdlib.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "bench/model/io_signals.h"
#include "bench/model/rig.h"
#include "drives/cia401/firmware.h"
#include "lang/eds/eds.h"

static const struct signal signals[] = {IO_MODULE_SIGNALS, {0}};

/* The arrays through which a master reaches the terminals. */
static const struct terminal_array {
    const char *prefix; /* of the terminals' names */
    uint16_t index;
    unsigned per_subindex;
} arrays[] = {
    {"in", CIA401_INPUTS, 8},
    {"in", CIA401_INPUT_WORD, 16},
    {"out", CIA401_OUTPUTS, 8},
    {"out", CIA401_OUTPUT_WORD, 16},
    {"analog", CIA401_ANALOG_INPUTS, 1},
    {"aout", CIA401_ANALOG_OUTPUTS, 1},
};

static bool twin_lacks_terminal(const struct eds *eds, const char *signal)
{
    bool is_terminal = false;
    for (const struct terminal_array *array = arrays; array < arrays + COUNT_OF(arrays); array++) {
        const char *number = after_prefix(signal, array->prefix);
        if (!number)
            continue;
        unsigned subindex = (unsigned)strtoul(number, NULL, 10) / array->per_subindex + 1;
        if (eds_find(eds, CANOPEN_ADDRESS(array->index, subindex)))
            return false;
        is_terminal = true;
    }
    return is_terminal;
}

static const struct rig *rig_of(unsigned model)
{
    static const struct rig rig = {
        .firmware = &cia401_firmware,
        .machine = &io_module_machine,
        .signals = signals,
        .has_no_motor = true,
        .boot_ms = 20,
        .twin_lacks_terminal = twin_lacks_terminal,
    };
    (void)model;
    return &rig;
}

const struct rig_family cia401_rigs = {&cia401_family, rig_of};
