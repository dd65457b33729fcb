/* The CMSDK UARTs, with a queue each way. They have one format, 8N1, and detect only overruns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "firmware/mps2/mps2.h"

/* Also changes the rate of one that is open. */
void uart_open(enum mps2_uart uart, uint32_t baud);
uint32_t uart_baud(enum mps2_uart uart);

/* As board_serial_read. */
int uart_read(enum mps2_uart uart);

/* Takes all of the bytes, or none if there is no room for them. */
bool uart_write(enum mps2_uart uart, const void *bytes, size_t size);

bool uart_is_drained(enum mps2_uart uart);
