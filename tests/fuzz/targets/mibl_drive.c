/* The MIBL firmware behind its console. */
#include "support/events.h"

static void run(struct input input)
{
    events_run("mibl", input);
}

static void sow(void)
{
    events_sow("mibl");
}

const struct fuzz_target mibl_drive_target = {run, sow};
