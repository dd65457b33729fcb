#include "cli/console.h"

#include <stdio.h>
#include <unistd.h>

static const char clear_line[] = "\r\033[K";
static bool bar_is_shown;

static void hide_bar(void)
{
    if (!bar_is_shown)
        return;
    fputs(clear_line, stderr);
    bar_is_shown = false;
}

static void warn(void *context, const char *message)
{
    (void)context;
    hide_bar();
    fprintf(stderr, "drivebench: warning: %s\n", message);
}

static void progress(void *context, const char *label, double share)
{
    static const char filled[] = "##############################";
    const int width = sizeof filled - 1;
    (void)context;
    if (share >= 1 || !isatty(STDERR_FILENO)) {
        hide_bar();
        return;
    }
    fprintf(stderr, "%s[%-*.*s] %3.0f%% %.40s", clear_line, width, (int)(share * width), filled,
            share * 100, label);
    bar_is_shown = true;
}

struct reporter console_reporter(void)
{
    return (struct reporter){.warn = warn, .progress = progress};
}

void console_error(const char *message)
{
    hide_bar();
    fprintf(stderr, "drivebench: %s\n", message);
}
