#include "base/nearest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { COMPARED_MAX = 64 };

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

/* Characters added, dropped, changed, or swapped with a neighbour. */
static unsigned edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, COMPARED_MAX);
    size_t columns = strnlen(b, COMPARED_MAX);
    unsigned char cost[COMPARED_MAX + 1][COMPARED_MAX + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            unsigned best = (unsigned)(i + j);
            if (i > 0 && j > 0)
                best = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                             cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                best = least(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[rows][columns];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    /* A name that lacks only its unit or its prefix ranks between one slip and two. */
    enum { PER_EDIT = 64 };
    unsigned edits = edit_distance(nearest->wanted, candidate);
    unsigned distance = edits * PER_EDIT;
    if (strlen(nearest->wanted) >= 3 && strcasestr(candidate, nearest->wanted))
        distance = least(distance, PER_EDIT + edits);
    if (nearest->best[0] == '\0' || distance < nearest->distance) {
        snprintf(nearest->best, sizeof nearest->best, "%s", candidate);
        nearest->distance = distance;
    }
}

void nearest_explain(const struct nearest *nearest, const char *what, struct error *error)
{
    error_set(error, ERROR_INPUT, "unknown %s '%.80s'", what, nearest->wanted);
    if (nearest->best[0] != '\0')
        error_append(error, "; the nearest is '%s'", nearest->best);
}
