/* What every Cortex-M4F has: start-up, interrupts, sleep and the SysTick timer.
 *
 * All interrupts keep the one priority that they have from reset, so none preempts another. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The board's interrupt vectors follow the processor's own, in an array with this attribute. */
#define CPU_BOARD_VECTORS __attribute__((section(".vectors.board"), used))

typedef void cpu_handler(void);

/* Runs at reset once memory and the FPU are ready, and never returns. */
int main(void);

void cpu_enable_interrupt(unsigned number);

/* Makes an interrupt's handler run now, as if its peripheral had asked. */
void cpu_raise_interrupt(unsigned number);

/* Sleeps, unless a handler has called cpu_wake since the last sleep. */
void cpu_sleep(void);
void cpu_wake(void);

/* A period of 0 stops the timer. */
void cpu_start_timer(uint32_t period_cycles);

/* Whether a period has ended since the last call. */
bool cpu_timer_elapsed(void);
