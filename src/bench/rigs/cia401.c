#include "bench/model/io_signals.h"
#include "bench/model/rig.h"
#include "drives/cia401/firmware.h"

static const struct signal signals[] = {IO_MODULE_SIGNALS, {0}};

static const struct terminal_array terminal_arrays[] = {
    {"in", CIA401_INPUTS, 8},
    {"in", CIA401_INPUT_WORD, 16},
    {"out", CIA401_OUTPUTS, 8},
    {"out", CIA401_OUTPUT_WORD, 16},
    {"analog", CIA401_ANALOG_INPUTS, 1},
    {"aout", CIA401_ANALOG_OUTPUTS, 1},
    {0},
};

static const struct rig *rig_of(unsigned model)
{
    static const struct rig rig = {
        .firmware = &cia401_firmware,
        .machine = &io_module_machine,
        .signals = signals,
        .has_no_motor = true,
        .boot_ms = 20,
        .terminal_arrays = terminal_arrays,
    };
    (void)model;
    return &rig;
}

const struct rig_family cia401_rigs = {&cia401_family, rig_of};
