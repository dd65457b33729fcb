/* Every family's client, on a link that changes what a virtual drive answers.
 *
 * The input is a family, a port and a job, and then edits: how many replies to leave alone, where
 * in the next one to write, and a piece to write there. */
#include <string.h>

#include "host/axis.h"
#include "host/backup.h"
#include "support/events.h"

enum job { INFO, STATUS, JOG, MOVE, HOME, STOP, CLEAR, BACKUP, JOBS };

enum {
    JOB_MAX_US = 300000,
    CUT = 0x40, /* in the byte that says where to write: the reply ends with the piece */
    MENDED = 0x80,
};

static struct {
    const struct link_ops *real;
    const struct family *family;
    struct input edits;
    unsigned spared;
    sig_atomic_t is_over;
} line;

static size_t edit(uint8_t *reply, size_t size, size_t capacity)
{
    if (line.edits.size == 0 || line.spared-- > 0)
        return size;
    uint8_t where = take_byte(&line.edits);
    struct input piece = take_piece(&line.edits);
    line.spared = take_byte(&line.edits);
    size_t start = where % CUT % (size + 1);
    size_t end = start + piece.size < capacity ? start + piece.size : capacity;
    memcpy(reply + start, piece.bytes, end - start);
    size = (where & CUT) || end > size ? end : size;
    if (where & MENDED)
        mend_checksum(line.family, reply, size);
    return size;
}

static bool goes_on(struct link *link, struct error *error)
{
    line.is_over = line.real->now_us(link) > JOB_MAX_US;
    return !line.is_over || fail(error, ERROR_LINK, "the cable is cut");
}

static bool receive_bytes(struct link *link, uint8_t *bytes, size_t capacity, size_t *size,
                          uint64_t deadline_us, struct error *error)
{
    line.real->receive_bytes(link, bytes, capacity, size, deadline_us, error);
    if (*size > 0)
        *size = edit(bytes, *size, capacity);
    return goes_on(link, error);
}

static bool receive_message(struct link *link, struct can_message *message, bool *received,
                            uint64_t deadline_us, struct error *error)
{
    line.real->receive_message(link, message, received, deadline_us, error);
    if (*received)
        message->length = (uint8_t)edit(message->data, message->length, CAN_DATA_MAX);
    return goes_on(link, error);
}

static bool do_job(struct drive *drive, enum job job, struct error *error)
{
    struct move_goal goal;
    struct backup backup = {0};
    struct buffer text = {0};
    switch (job) {
    case INFO:
        return drive_info(drive, &(struct facts){0}, error);
    case STATUS:
        return drive_status(drive, &(struct drive_status){0}, error);
    case JOG:
        return axis_jog(drive, 300, error) && axis_supervise(drive, JOB_MAX_US, error);
    case MOVE:
        return axis_start_move(drive, &(struct move_request){0.1, true}, &goal, error) &&
               axis_await_move(drive, &goal, 0, error);
    case HOME:
        return axis_home(drive, JOB_MAX_US, error);
    case STOP:
        return axis_stop(drive, error);
    case CLEAR:
        return axis_clear(drive, error);
    default:
        if (backup_take(drive, &backup, error))
            backup_print(&backup, &text);
        backup_free(&backup);
        buffer_free(&text);
        return true;
    }
}

static size_t client_count(void)
{
    size_t count = 1;
    while (clients[count])
        count++;
    return count;
}

static void run(struct input input)
{
    enum port_kind kind;
    line.family = clients[take_byte(&input) % client_count()]->family;
    struct stand *stand = stand_by_choice(line.family, take_byte(&input), &kind);
    enum job job = take_byte(&input) % JOBS;
    line.spared = take_byte(&input);
    line.edits = input;
    line.is_over = false;

    struct drive *drive = stand_connect(stand, kind, "timeout_ms=10");
    drive->context.interrupted = &line.is_over;
    line.real = drive->link->ops;
    struct link_ops ops = *line.real;
    ops.receive_bytes = receive_bytes;
    ops.receive_message = receive_message;
    drive->link->ops = &ops;

    struct error error = {0};
    if (!do_job(drive, job, &error))
        REQUIRE(error.kind != ERROR_NONE && error.message[0] != '\0');
    stand_close(stand);
}

static void sow(void)
{
    for (size_t client = 0; client < client_count(); client++) {
        for (unsigned each = 0; each < PORT_KINDS * JOBS; each++) {
            const uint8_t input[] = {client, each / JOBS, each % JOBS, 5, MENDED | 4, 1, 0};
            if (family_has_port(clients[client]->family, each / JOBS))
                seed(input, sizeof input);
        }
    }
}

const struct fuzz_target host_target = {run, sow};
