/* The parts of the MPS2 board that its two `main` functions share: bare.c has nothing on its I/O,
 * and world/ has a simulated machine. */
#pragma once

#include <stdint.h>

enum { MPS2_CYCLES_PER_US = 25 };

/* A free-running counter, which wraps. */
extern const volatile uint32_t mps2_cycles;

/* In the order of QEMU's -serial options. */
enum mps2_uart { UART_FIRST_PORT, UART_CONSOLE, UART_SECOND_PORT, UARTS };

void flash_start(void);
