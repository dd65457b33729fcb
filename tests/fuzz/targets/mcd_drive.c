/* The MCD firmware behind its USB port. */
#include "support/events.h"

static void run(struct input input)
{
    events_run("mcd", input);
}

static void sow(void)
{
    events_sow("mcd");
}

const struct fuzz_target mcd_drive_target = {run, sow};
