#include "firmware/cortex_m4/cpu.h"

#include <string.h>

#include "firmware/board.h"

struct systick {
    uint32_t control, reload, current;
};

enum { SYSTICK_ENABLE = 1 << 0, SYSTICK_INTERRUPT = 1 << 1, SYSTICK_CPU_CLOCK = 1 << 2 };
enum { FPU_FULL_ACCESS = 0xF << 20 };

/* cortex_m4.ld gives all of these their addresses. */
extern volatile struct systick systick;
extern volatile uint32_t nvic_set_enable[], nvic_set_pending[], coprocessor_access;
extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

static volatile bool woken;
static volatile bool timer_elapsed;

static void finish_writes(void)
{
    __asm__ volatile("dsb\n\tisb" ::: "memory");
}

void cpu_enable_interrupt(unsigned number)
{
    nvic_set_enable[number / 32] = 1U << number % 32;
}

void cpu_raise_interrupt(unsigned number)
{
    nvic_set_pending[number / 32] = 1U << number % 32;
    finish_writes();
}

/* An interrupt ends WFI even while it is masked, so none can slip in between test and sleep. */
void cpu_sleep(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
    if (!woken)
        __asm__ volatile("wfi");
    woken = false;
    __asm__ volatile("cpsie i" ::: "memory");
}

void cpu_wake(void)
{
    woken = true;
}

/* ---- The timer ---- */

void cpu_start_timer(uint32_t period_cycles)
{
    systick.control = 0;
    timer_elapsed = false;
    if (period_cycles == 0)
        return;
    systick.reload = period_cycles - 1;
    systick.current = 0;
    systick.control = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_CPU_CLOCK;
}

bool cpu_timer_elapsed(void)
{
    if (!timer_elapsed)
        return false;
    timer_elapsed = false;
    return true;
}

static void on_systick(void)
{
    timer_elapsed = true;
    cpu_wake();
}

/* ---- Reset and faults ---- */

/* The bridge opens, and stays open until someone resets the drive. */
static void on_fault(void)
{
    static const struct board_out safe;
    board_apply(&safe);
    for (;;)
        __asm__ volatile("wfi");
}

static void on_reset(void)
{
    coprocessor_access |= FPU_FULL_ACCESS;
    finish_writes();
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    main();
}

/* The faults that have no entry are off from reset, and end as a hard fault. */
enum { RESET, NMI, HARD_FAULT, SYSTICK = 14, EXCEPTIONS };

__attribute__((section(".vectors.cpu"), used)) static const struct {
    char *stack;
    cpu_handler *handlers[EXCEPTIONS];
} vectors = {
    stack_top,
    {[RESET] = on_reset, [NMI] = on_fault, [HARD_FAULT] = on_fault, [SYSTICK] = on_systick},
};
