/* The DMAC firmware behind CANopen: NMT, SDO, PDO and LMT. */
#include "support/events.h"

static void run(struct input input)
{
    events_run("dmac", input);
}

static void sow(void)
{
    events_sow("dmac");
}

const struct fuzz_target dmac_drive_target = {run, sow};
