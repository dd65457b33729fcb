/* The MPS2 with a simulated machine on its I/O. */
#include "firmware/cortex_m4/cpu.h"
#include "firmware/mps2/mps2.h"
#include "firmware/mps2/ports.h"
#include "firmware/mps2/world/console.h"
#include "firmware/mps2/world/world.h"

/* Time moves only while the drive has nothing to do, so the plant's cost is never the drive's. */
int main(void)
{
    flash_start();
    ports_start();
    console_start();
    world_start();
    for (;;)
        if (!world_run_drive() && !console_serve() && !world_advance())
            cpu_sleep();
}
