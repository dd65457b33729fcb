/* The RS firmware behind its Modbus port. */
#include "support/events.h"

static void run(struct input input)
{
    events_run("rs4345", input);
}

static void sow(void)
{
    events_sow("rs4345");
}

const struct fuzz_target rs4345_drive_target = {run, sow};
