#include "link/serial.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const char *advice(int cause)
{
    switch (cause) {
    case ENOENT:
        return "; check the name, and that the adapter is plugged in or the bench is running";
    case EACCES:
        return "; check that you are in the port's group, which is usually dialout";
    case EBUSY:
        return "; another program is using it";
    default:
        return "";
    }
}

int serial_open(const char *path, struct error *error)
{
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        error_set(error, ERROR_LINK, "cannot open %s: %s%s", path, strerror(errno), advice(errno));
        return -1;
    }
    if (!isatty(fd)) {
        error_set(error, ERROR_LINK, "%s is not a serial port", path);
        close(fd);
        return -1;
    }
    return fd;
}

static tcflag_t control_flags(const struct serial_format *format)
{
    tcflag_t flags = BOTHER | CREAD | CLOCAL | (format->data_bits == 7 ? CS7 : CS8);
    if (format->parity != PARITY_NONE)
        flags |= format->parity == PARITY_ODD ? PARENB | PARODD : PARENB;
    return format->stop_bits == 2 ? flags | CSTOPB : flags;
}

bool serial_set_format(int fd, const struct serial_format *format, bool marks_errors,
                       struct error *error)
{
    struct termios2 mode = {
        .c_iflag = marks_errors ? INPCK | PARMRK : INPCK,
        .c_cflag = control_flags(format),
        .c_cc[VMIN] = 1,
        .c_ispeed = format->baud,
        .c_ospeed = format->baud,
    };
    if (ioctl(fd, TCSETS2, &mode) != 0 || ioctl(fd, TCGETS2, &mode) != 0)
        return fail(error, ERROR_LINK, "cannot set %s: %s", serial_format_text(format).text,
                    strerror(errno));

    /* A driver takes the nearest rate that it has. A receiver follows one that is a little off. */
    if (fabs((double)mode.c_ospeed - format->baud) > 0.03 * format->baud)
        return fail(error, ERROR_LINK, "the port cannot do %u baud; its nearest rate is %u",
                    format->baud, mode.c_ospeed);
    return true;
}

void serial_discard_input(int fd)
{
    ioctl(fd, TCFLSH, TCIFLUSH);
}

bool serial_is_drained(int fd)
{
    int waiting = 0;
    return ioctl(fd, TIOCOUTQ, &waiting) != 0 || waiting == 0;
}

void serial_drain(int fd)
{
    ioctl(fd, TCSBRK, 1); /* what tcdrain does, whose header clashes with termios2's */
}

struct serial_text serial_format_text(const struct serial_format *format)
{
    struct serial_text result;
    snprintf(result.text, sizeof result.text, "%u %u%c%u", format->baud, format->data_bits,
             "NEO"[format->parity], format -> stop_bits);
    return result;
}
