#include "host/sim_twin.h"

#include "bench/bench.h"
#include "host/backup.h"
#include "host/sim_link.h"

bool twin_memory(const char *model, const char *path, struct buffer *image, struct error *error)
{
    const struct host_context context = {0};
    struct served_drive served;
    struct link *link = sim_link_open(model, false, &context.reporter, &served, error);
    struct drive *drive = drive_on_virtual(link, &served, NULL, &context, error);
    struct backup backup = {0};
    struct buffer changes = {0};
    bool ok = drive && backup_load(path, &backup, error) &&
              (backup_restore(drive, &backup, &(struct restore_options){.with_link = true},
                              &changes, error) ||
               fail_at(error, "%s", path));
    if (ok)
        unit_copy_memory(bench_unit(sim_link_bench(link), 0), image);
    else
        error->kind = ERROR_INPUT;
    buffer_free(&changes);
    backup_free(&backup);
    drive_close(drive);
    return ok;
}
