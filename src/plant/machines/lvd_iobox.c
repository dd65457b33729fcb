#include "plant/machines/lvd_iobox.h"

static void init(struct machine *machine, unsigned model)
{
    (void)machine;
    (void)model;
}

static void measure(struct machine *machine)
{
    const struct iobox_machine *box = (const struct iobox_machine *)machine;
    machine->in.pins = box->fault_can > 0 ? IOBOX_PIN_BUS_OFF : 0;
    for (unsigned i = 0; i < IOBOX_INPUTS; i++)
        machine->in.pins |= (uint32_t)(box->input[i] > 0) << i;
}

const struct machine_type iobox_machine = {sizeof(struct iobox_machine), init, measure, measure};
