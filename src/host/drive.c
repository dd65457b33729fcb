/* The life of a drive's handle, its identity and its time. */
#include "host/drive.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "host/client.h"

/* How soon a wait notices an interruption that no signal announced. */
enum { WAIT_SLICE_US = 50000 };

struct drive *drive_on_link(const struct client *client, struct link *link,
                            const struct drive_options *options, const struct host_context *context)
{
    struct drive *drive = alloc_zeroed(1, sizeof *drive);
    *drive = (struct drive){
        .client = client,
        .link = link,
        .options = *options,
        .context = *context,
        .line.echo = options->echo ? ECHO_PRESENT : ECHO_UNKNOWN,
        .model = ANY_MODEL,
        .state = alloc_zeroed(1, client->state_size),
    };
    return drive;
}

void drive_close(struct drive *drive)
{
    if (!drive)
        return;
    if (drive->link)
        drive->link->ops->close(drive->link);
    free(drive->state);
    free(drive->borrowed);
    free(drive);
}

bool drive_identify(struct drive *drive, struct error *error)
{
    unsigned model;
    if (drive->model != ANY_MODEL)
        return true;
    if (!drive->client->identify(drive, &model, error))
        return false;
    drive->model = (int)model;
    return true;
}

const struct model *drive_model(const struct drive *drive)
{
    return client_model(drive->client, (unsigned)drive->model);
}

uint64_t drive_now_us(struct drive *drive)
{
    return drive->link->ops->now_us(drive->link);
}

bool drive_may_go_on(const struct drive *drive, struct error *error)
{
    const volatile sig_atomic_t *interrupted = drive->context.interrupted;
    return !interrupted || !*interrupted || fail(error, ERROR_INTERRUPTED, "interrupted");
}

bool drive_wait(struct drive *drive, uint64_t duration_us, struct error *error)
{
    uint64_t now_us = drive_now_us(drive);
    uint64_t end_us = duration_us < UINT64_MAX - now_us ? now_us + duration_us : UINT64_MAX;
    for (; drive_may_go_on(drive, error); now_us = drive_now_us(drive)) {
        if (now_us >= end_us)
            return true;
        uint64_t left_us = end_us - now_us;
        drive->link->ops->sleep_us(drive->link, left_us < WAIT_SLICE_US ? left_us : WAIT_SLICE_US);
    }
    return false;
}
