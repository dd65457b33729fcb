#include "firmware/mps2/world/console.h"

#include <math.h>
#include <string.h>

#include "firmware/board.h"
#include "firmware/mps2/uart.h"
#include "firmware/mps2/world/decimal.h"
#include "firmware/mps2/world/world.h"

enum { BAUD = 115200, LINE_SIZE = 96 };

static const double step_max_s = 1e6;

static char line[LINE_SIZE];
static size_t line_size; /* LINE_SIZE once it is too long */

/* Still to be sent, or NULL. */
static const char *answer;

static const char *get(const char *name)
{
    static char text[DECIMAL_SIZE];
    void *owner;
    const struct signal *signal = world_find_signal(name, &owner);
    if (!signal)
        return "error: no such signal";
    if (signal->kind == SIGNAL_TEXT)
        return (const char *)owner + signal->offset;
    if (signal->kind == SIGNAL_CHOICE)
        return signal->choices[(size_t)signal_number(signal, owner)];
    decimal_format(signal_number(signal, owner), text);
    return text;
}

static bool parse_value(const struct signal *signal, const char *text, double *number)
{
    if (signal->kind == SIGNAL_CHOICE) {
        size_t index = 0;
        while (signal->choices[index] && strcmp(signal->choices[index], text) != 0)
            index++;
        *number = index;
        return signal->choices[index] != NULL;
    }
    if (signal->kind == SIGNAL_OVERRIDE && strcmp(text, "auto") == 0) {
        *number = NAN;
        return true;
    }
    bool whole = signal->kind == SIGNAL_INTEGER || signal->kind == SIGNAL_SWITCH;
    return decimal_parse(text, number) && *number >= signal->min && *number <= signal->max &&
           (!whole || *number == floor(*number));
}

static const char *set(const char *name, const char *text)
{
    void *owner;
    double number;
    const struct signal *signal = world_find_signal(name, &owner);
    if (!signal)
        return "error: no such signal";
    if (signal->access == SIGNAL_READ)
        return "error: the signal is read-only";
    if (!parse_value(signal, text, &number))
        return "error: not a value for this signal";
    *signal_place(signal, owner) = number;
    world_follow(signal);
    return "ok";
}

static const char *step(const char *text)
{
    double seconds;
    if (!decimal_parse(text, &seconds) || seconds < 0 || seconds > step_max_s)
        return "error: not a number of seconds";
    world_step((uint64_t)round(seconds * 1e6));
    return "ok";
}

static const char *choose_clock(const char *name)
{
    if (strcmp(name, "real") != 0 && strcmp(name, "step") != 0)
        return "error: the clock is real or step";
    world_use_real_clock(strcmp(name, "real") == 0);
    return "ok";
}

/* Cuts the first word off `rest`. It is empty if there is none. */
static const char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, " \t");
    *rest = word + strcspn(word, " \t");
    if (**rest != '\0')
        *(*rest)++ = '\0';
    return word;
}

static const char *obey(char *rest)
{
    const char *verb = next_word(&rest);
    const char *object = next_word(&rest);
    const char *value = strcmp(verb, "set") == 0 ? next_word(&rest) : NULL;
    if (*next_word(&rest) != '\0')
        return "error: too many words";
    if (value)
        return set(object, value);
    if (strcmp(verb, "get") == 0)
        return get(object);
    if (strcmp(verb, "step") == 0)
        return step(object);
    if (strcmp(verb, "clock") == 0)
        return choose_clock(object);
    if (strcmp(verb, "model") == 0)
        return world_replace(object) ? "ok" : "error: no such model in this image";
    return "error: the commands are get, set, step, clock and model";
}

static void take(int byte)
{
    if (byte == '\r' || byte == '\n') {
        if (line_size == LINE_SIZE) {
            answer = "error: the line is too long";
        } else if (line_size > 0) {
            line[line_size] = '\0';
            answer = obey(line);
        }
        line_size = 0;
    } else if (line_size < LINE_SIZE) {
        line[line_size++] = byte > 0 ? (char)byte : '?';
    }
}

void console_start(void)
{
    uart_open(UART_CONSOLE, BAUD);
}

/* An answer waits until the time that was asked for has passed, and the drive has had its say. */
bool console_serve(void)
{
    if (answer) {
        if (world_is_stepping() || !uart_is_drained(UART_CONSOLE))
            return false;
        uart_write(UART_CONSOLE, answer, strlen(answer));
        uart_write(UART_CONSOLE, "\r\n", 2);
        answer = NULL;
        return true;
    }
    int byte = uart_read(UART_CONSOLE);
    if (byte != BOARD_SERIAL_EMPTY)
        take(byte);
    return byte != BOARD_SERIAL_EMPTY;
}
