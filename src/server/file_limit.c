#include "server/file_limit.h"

#include <sys/resource.h>

void file_limit_warn(struct file_limit *limit)
{
    if (!limit->is_turning_away)
        report_warning(
            &limit->reporter,
            "a client was turned away: the limit on open files is reached; see 'ulimit -Hn'");
    limit->is_turning_away = true;
}

/* A new descriptor is the lowest that is free. So if no client may have the highest, those stay. */
bool file_limit_admits(struct file_limit *limit, int fd, unsigned kept)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0 && (rlim_t)fd + kept >= files.rlim_cur) {
        file_limit_warn(limit);
        return false;
    }
    limit->is_turning_away = false;
    return true;
}
