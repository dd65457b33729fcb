/* The LVD and IOBOX firmware behind the serial link and SBCCAN. */
#include "support/events.h"

static void run(struct input input)
{
    events_run("lvd", input);
}

static void sow(void)
{
    events_sow("lvd");
}

const struct fuzz_target lvd_drive_target = {run, sow};
