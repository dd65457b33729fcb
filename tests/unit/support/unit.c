#include "support/unit.h"

#include <string.h>

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%s is %.9g, not in %.9g..%.9g\n", what, value, low, high);
    _fail(file, line);
}

void check_mentions(const char *text, const char *part, const char *file, int line)
{
    if (strstr(text, part))
        return;
    print_error("'%s' lacks '%s'\n", text, part);
    _fail(file, line);
}
