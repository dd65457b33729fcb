#include "firmware/mps2/uart.h"

#include "firmware/board.h"
#include "firmware/cortex_m4/cpu.h"

struct uart_registers {
    uint32_t data, state, control, interrupts, baud_divider;
    uint8_t gap[0x1000 - 5 * sizeof(uint32_t)];
};

enum { STATE_TX_FULL = 1 << 0, STATE_RX_FULL = 1 << 1, STATE_RX_OVERRUN = 1 << 3 };
enum { TX_ENABLE = 1 << 0, RX_ENABLE = 1 << 1, TX_INTERRUPT = 1 << 2, RX_INTERRUPT = 1 << 3 };
enum { ALL_INTERRUPTS = 0xF };

/* Each UART has a receive interrupt, then a transmit one. */
enum { INTERRUPTS_PER_UART = 2 };

extern volatile struct uart_registers uart_registers[UARTS];

/* The handler moves one count and the main loop the other, so neither needs a lock. */
enum { QUEUE_SIZE = 128 };
struct queue {
    uint8_t bytes[QUEUE_SIZE];
    uint8_t put, taken; /* both wrap */
};

static volatile struct uart {
    struct queue rx, tx;
    bool overrun; /* bytes were lost after those in `rx`, which takes no more until that is told */
    bool rx_held; /* a byte waits in the UART */
} uarts[UARTS];

static size_t queued(const volatile struct queue *queue)
{
    return (uint8_t)(queue->put - queue->taken);
}

static void put(volatile struct queue *queue, uint8_t byte)
{
    queue->bytes[queue->put % QUEUE_SIZE] = byte;
    queue->put++;
}

static uint8_t take(volatile struct queue *queue)
{
    uint8_t byte = queue->bytes[queue->taken % QUEUE_SIZE];
    queue->taken++;
    return byte;
}

/* ---- In the interrupt ---- */

/* A byte that has no room stays in the UART, which makes QEMU hold back the rest. */
static void receive(volatile struct uart *uart, volatile struct uart_registers *registers)
{
    uint32_t state = registers->state;
    if (state & STATE_RX_OVERRUN) {
        registers->state = STATE_RX_OVERRUN;
        uart->overrun = true;
    }
    bool has_room = !uart->overrun && queued(&uart->rx) < QUEUE_SIZE;
    if ((state & STATE_RX_FULL) && has_room)
        put(&uart->rx, (uint8_t)registers->data);
    uart->rx_held = (state & STATE_RX_FULL) && !has_room;
}

static void serve(enum mps2_uart number)
{
    volatile struct uart *uart = &uarts[number];
    volatile struct uart_registers *registers = &uart_registers[number];
    registers->interrupts = ALL_INTERRUPTS;
    receive(uart, registers);
    while (queued(&uart->tx) > 0 && !(registers->state & STATE_TX_FULL))
        registers->data = take(&uart->tx);
    cpu_wake();
}

static void on_first_port(void)
{
    serve(UART_FIRST_PORT);
}

static void on_console(void)
{
    serve(UART_CONSOLE);
}

static void on_second_port(void)
{
    serve(UART_SECOND_PORT);
}

CPU_BOARD_VECTORS static cpu_handler *const vectors[UARTS * INTERRUPTS_PER_UART] = {
    on_first_port, on_first_port, on_console, on_console, on_second_port, on_second_port,
};

/* ---- In the main loop ---- */

void uart_open(enum mps2_uart uart, uint32_t baud)
{
    uart_registers[uart].baud_divider = (MPS2_CYCLES_PER_US * 1000000 + baud / 2) / baud;
    uart_registers[uart].control = TX_ENABLE | RX_ENABLE | TX_INTERRUPT | RX_INTERRUPT;
    for (unsigned i = 0; i < INTERRUPTS_PER_UART; i++)
        cpu_enable_interrupt(uart * INTERRUPTS_PER_UART + i);
}

uint32_t uart_baud(enum mps2_uart uart)
{
    uint32_t divider = uart_registers[uart].baud_divider;
    return divider == 0 ? 0 : MPS2_CYCLES_PER_US * 1000000 / divider;
}

int uart_read(enum mps2_uart uart)
{
    bool overrun = uarts[uart].overrun;
    int byte = BOARD_SERIAL_EMPTY;
    if (queued(&uarts[uart].rx) > 0) {
        byte = take(&uarts[uart].rx);
    } else if (overrun) {
        byte = BOARD_SERIAL_ERROR;
        uarts[uart].overrun = false;
    }
    if (uarts[uart].rx_held)
        cpu_raise_interrupt(uart * INTERRUPTS_PER_UART);
    return byte;
}

bool uart_write(enum mps2_uart uart, const void *bytes, size_t size)
{
    if (size > QUEUE_SIZE - queued(&uarts[uart].tx))
        return false;
    for (size_t i = 0; i < size; i++)
        put(&uarts[uart].tx, ((const uint8_t *)bytes)[i]);
    cpu_raise_interrupt(uart * INTERRUPTS_PER_UART);
    return true;
}

bool uart_is_drained(enum mps2_uart uart)
{
    return queued(&uarts[uart].tx) == 0 && !(uart_registers[uart].state & STATE_TX_FULL);
}
