/* The MPS2 with nothing on its I/O: the image whose size is measured, and the pattern for a real
 * board. The drive boots, answers and saves, and measures zero on every channel. */
#include "firmware/board.h"
#include "firmware/cortex_m4/cpu.h"
#include "firmware/loop.h"
#include "firmware/mps2/mps2.h"
#include "firmware/mps2/ports.h"

enum { FIRST_MODEL = 0 };

static uint64_t time_us;

bool board_tick_due(void)
{
    if (!cpu_timer_elapsed())
        return false;
    time_us += image.firmware->period_us;
    can_bus.time_us = time_us;
    return true;
}

void board_measure(struct board_in *in)
{
    *in = (struct board_in){.time_us = (uint32_t)time_us, .block = image.blocks};
}

void board_apply(const struct board_out *out)
{
    (void)out;
}

int main(void)
{
    static struct loop loop;
    flash_start();
    ports_start();
    cpu_start_timer(image.firmware->period_us * MPS2_CYCLES_PER_US);

    loop_power_on(&loop, &image, FIRST_MODEL);
    for (;;)
        if (!loop_turn(&loop))
            cpu_sleep();
}
