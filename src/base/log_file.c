#include "base/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"

enum { MAGIC_MAX = 32, PIPED_MAX = 1 << 30 };

void log_file_init(struct log_file *file, const char *path, const struct reporter *reporter)
{
    *file = (struct log_file){.path = alloc_text(path), .reporter = *reporter, .fd = -1};
}

static bool begins_with(const char *path, const void *magic, size_t size)
{
    char start[MAGIC_MAX];
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool same = size <= sizeof start && read(fd, start, size) == (ssize_t)size &&
                memcmp(start, magic, size) == 0;
    close(fd);
    return same;
}

static bool start_afresh(int fd, const char *path, const void *head, size_t size, size_t magic_size,
                         struct error *error)
{
    struct stat found;
    bool is_regular = fstat(fd, &found) == 0 && S_ISREG(found.st_mode);
    if (is_regular && flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return fail(error, ERROR_INPUT, "it is in use");
    if (is_regular && found.st_size > 0 && !begins_with(path, head, magic_size))
        return fail(error, ERROR_INPUT, "it holds something else, and is left as it is");
    return ((!is_regular || ftruncate(fd, 0) == 0) && file_write_all(fd, head, size)) ||
           fail(error, ERROR_INPUT, "%s", strerror(errno));
}

bool log_file_open(struct log_file *file, const void *head, size_t size, size_t magic_size,
                   struct error *error)
{
    if (strcmp(file->path, "-") == 0)
        return fail(error, ERROR_INPUT, "standard output is taken; name a file in place of '-'");
    int fd = open(file->path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666);
    if (fd < 0)
        return fail(error, ERROR_INPUT, "cannot write %s: %s", file->path, strerror(errno));
    if (!start_afresh(fd, file->path, head, size, magic_size, error)) {
        close(fd);
        return fail_at(error, "cannot write %s", file->path);
    }
    file->fd = fd;
    file->size = size;
    return true;
}

void log_file_append(struct log_file *file, const void *entry, size_t size)
{
    if (file->fd < 0 || file->failure != 0)
        return;
    if (file_write_all(file->fd, entry, size)) {
        file->size += size;
        return;
    }
    file->failure = errno;
    bool is_whole = ftruncate(file->fd, (off_t)file->size) == 0;
    report_warning(&file->reporter, "cannot write %s: %s; %s", file->path, strerror(file->failure),
                   is_whole ? "it ends here" : "nothing more goes there");
}

bool log_file_close(struct log_file *file, struct error *error)
{
    if (file->fd >= 0 && close(file->fd) != 0 && file->failure == 0)
        file->failure = errno;
    bool ok = file->failure == 0 ||
              fail(error, ERROR_INPUT, "%s is incomplete: %s", file->path, strerror(file->failure));
    free(file->path);
    return ok;
}

static bool map(struct file_view *view, const char *path)
{
    struct stat found;
    if (stat(path, &found) != 0 || !S_ISREG(found.st_mode))
        return false;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    flock(fd, LOCK_SH | LOCK_NB); /* this fails on a file that is still growing, which is safe */
    void *data = mmap(NULL, (size_t)found.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (data == MAP_FAILED) {
        close(fd);
        return false;
    }
    *view = (struct file_view){data, (size_t)found.st_size, fd};
    return true;
}

bool file_view_open(struct file_view *view, const char *path, struct error *error)
{
    if (strcmp(path, "-") != 0 && map(view, path))
        return true;
    struct buffer contents = {0};
    if (!file_read(path, PIPED_MAX, &contents, error)) {
        buffer_free(&contents);
        return false;
    }
    *view = (struct file_view){(const uint8_t *)contents.data, contents.size, -1};
    return true;
}

void file_view_close(struct file_view *view)
{
    if (view->fd < 0) {
        free((void *)view->data);
        return;
    }
    munmap((void *)view->data, view->size);
    close(view->fd);
}
