/* Warnings and progress bars on standard error. */
#pragma once

#include "base/error.h"

struct reporter console_reporter(void);

/* Prints "drivebench: message", over any progress bar. */
void console_error(const char *message);
