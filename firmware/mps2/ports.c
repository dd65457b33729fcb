#include "firmware/mps2/ports.h"

#include <string.h>

#include "firmware/board.h"
#include "firmware/image.h"
#include "firmware/mps2/uart.h"
#include "protocol/slcan.h"

struct can_bus can_bus;

static struct slcan_adapter adapter;

static enum mps2_uart can_uart(void)
{
    return image.firmware->serial_receive ? UART_SECOND_PORT : UART_FIRST_PORT;
}

void ports_start(void)
{
    if (image.firmware->can_receive)
        uart_open(can_uart(), SLCAN_USUAL_BAUD);
}

/* ---- Serial ---- */

int board_serial_read(void)
{
    return uart_read(UART_FIRST_PORT);
}

size_t board_serial_write(const uint8_t *bytes, size_t size)
{
    return uart_write(UART_FIRST_PORT, bytes, size) ? size : 0;
}

bool board_serial_configure(const struct serial_format *format)
{
    if (!uart_is_drained(UART_FIRST_PORT))
        return false;
    uart_open(UART_FIRST_PORT, format->baud);
    return true;
}

/* ---- CAN ---- */

static bool rates_agree(void)
{
    return !can_bus.strict || adapter.bitrate == 0 || adapter.bitrate == can_bus.bitrate;
}

/* A client that reads nothing loses the adapter's answers, and is still heard. */
bool board_can_read(struct can_message *message)
{
    for (int byte; (byte = uart_read(can_uart())) != BOARD_SERIAL_EMPTY;) {
        struct slcan_answer answer;
        uint8_t character = byte == BOARD_SERIAL_ERROR ? '?' : (uint8_t)byte; /* spoils its line */
        if (!slcan_adapter_take(&adapter, character, &answer))
            continue;
        uart_write(can_uart(), answer.text, strlen(answer.text));
        if (answer.transmit && rates_agree()) {
            *message = answer.message;
            return true;
        }
    }
    return false;
}

bool board_can_write(const struct can_message *message)
{
    char line[SLCAN_LINE_MAX];
    size_t size = slcan_adapter_give(&adapter, message, can_bus.time_us, line);
    return !rates_agree() || uart_write(can_uart(), line, size);
}

bool board_can_configure(uint32_t bitrate)
{
    can_bus.bitrate = bitrate;
    return true;
}
