/* libdrivebench: commissions motor drives, real or virtual, and runs virtual ones in-process.
 *
 * Every handle belongs to a context, and is closed before that is freed. A context and its handles
 * are used by one thread at a time; contexts share nothing. The library never prints and never
 * exits, though it aborts if memory runs out.
 *
 * A function that can fail returns a drivebench_result, and drivebench_message then names the
 * cause. Text that a function hands back is UTF-8, and lasts until the next such call on the same
 * context. Pointers for text results may be NULL. Units are the manuals' own, rpm, turns and
 * seconds. */
#ifndef DRIVEBENCH_H
#define DRIVEBENCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct drivebench_context drivebench_context;
typedef struct drivebench_drive drivebench_drive;
typedef struct drivebench_bench drivebench_bench;
typedef struct drivebench_port drivebench_port;
typedef struct drivebench_trace drivebench_trace;

typedef enum drivebench_result {
    DRIVEBENCH_OK = 0,
    DRIVEBENCH_REFUSED = 1,   /* the drive said no, or cannot do it */
    DRIVEBENCH_BAD_INPUT = 2, /* a bad name, value or file */
    DRIVEBENCH_NO_LINK = 3,   /* no answer, or no link */
    DRIVEBENCH_INTERRUPTED = 4
} drivebench_result;

/* ---- Contexts ---- */

const char *drivebench_version(void);

drivebench_context *drivebench_new(void);
void drivebench_free(drivebench_context *context);

/* The cause of the last failure. */
const char *drivebench_message(const drivebench_context *context);

/* Where drives that are opened by name are served from; NULL for $DRIVEBENCH_DIR or the usual. */
void drivebench_set_folder(drivebench_context *context, const char *folder);

/* Either may be NULL. `share` runs from 0 to 1, which ends the job. */
void drivebench_set_handlers(drivebench_context *context,
                             void (*warning)(void *user, const char *message),
                             void (*progress)(void *user, const char *label, double share),
                             void *user);

/* Makes the call that is waiting, or else the next one that waits, stop its motor and fail with
 * DRIVEBENCH_INTERRUPTED. It may be called from a signal handler or from another thread. */
void drivebench_interrupt(drivebench_context *context);

/* ---- Drives ---- */

/* `name` is FAMILY@PORT[,key=value...], the name of a drive on a running bench, or sim:MODEL. */
drivebench_result drivebench_open(drivebench_context *context, const char *name,
                                  drivebench_drive **drive);

/* Stops a motion that this handle started, unless it was detached, and fails if it could not. The
 * handle is gone either way. NULL is allowed. */
drivebench_result drivebench_close(drivebench_drive *drive);

/* The drives on a PORT: a line each, which drivebench_open takes. `family` may be NULL. */
drivebench_result drivebench_scan(drivebench_context *context, const char *port, const char *family,
                                  const char **names);

drivebench_result drivebench_model(drivebench_drive *drive, const char **model);

/* Lines of "label: text". */
drivebench_result drivebench_info(drivebench_drive *drive, const char **text);

typedef enum drivebench_state {
    DRIVEBENCH_DISABLED,
    DRIVEBENCH_READY,
    DRIVEBENCH_RUNNING,
    DRIVEBENCH_FAULT
} drivebench_state;

/* What a drive cannot tell is NaN. */
typedef struct drivebench_status {
    drivebench_state state;
    double speed_rpm;
    double position_rev;
    double current_a;
    const char *faults; /* in words, a line each; "" for none */
} drivebench_status;

drivebench_result drivebench_get_status(drivebench_drive *drive, drivebench_status *status);

/* ---- Parameters, by the manual's name or number: "SPEED", "Pr5", "b40.2", "0x607D:2" ---- */

drivebench_result drivebench_read(drivebench_drive *drive, const char *name, double *value);
drivebench_result drivebench_write(drivebench_drive *drive, const char *name, double value);

/* The integer on the wire. */
drivebench_result drivebench_read_raw(drivebench_drive *drive, const char *name, int64_t *counts);
drivebench_result drivebench_write_raw(drivebench_drive *drive, const char *name, int64_t counts);

/* The value as `drivebench read` prints it, without its unit; also of parameters that are text. */
drivebench_result drivebench_read_text(drivebench_drive *drive, const char *name,
                                       const char **text);

/* A few lines on its meaning, unit and range. */
drivebench_result drivebench_describe(drivebench_drive *drive, const char *name, const char **text);

/* Makes the drive keep its settings through a power cut. */
drivebench_result drivebench_save(drivebench_drive *drive);

/* ---- Motion. What fails here stops the motor, and puts back any setting that it changed ---- */

/* Starts the motor or changes its speed, and returns. */
drivebench_result drivebench_jog(drivebench_drive *drive, double rpm);

/* Lets the drive's time pass, which on an in-process bench is simulated. While a jog runs, a fault
 * ends the wait. */
drivebench_result drivebench_wait(drivebench_drive *drive, double seconds);

/* These wait for the end and check the position. A speed of 0 is the drive's own. */
drivebench_result drivebench_move_to(drivebench_drive *drive, double rev, double speed_rpm);
drivebench_result drivebench_move_by(drivebench_drive *drive, double rev, double speed_rpm);
drivebench_result drivebench_home(drivebench_drive *drive);

/* For the three above. 0, as at first, is one that suits the motion. */
drivebench_result drivebench_set_motion_timeout(drivebench_drive *drive, double seconds);

/* Waits until the motor rests. */
drivebench_result drivebench_stop(drivebench_drive *drive);

/* Clears faults without starting the motor. */
drivebench_result drivebench_clear(drivebench_drive *drive);

/* Lets a jog outlive the handle. `left` gets a line for each setting that stays changed. */
void drivebench_detach(drivebench_drive *drive, const char **left);

/* ---- Backups, programs and tuning ---- */

/* If it fails, a file that exists stays as it was. */
drivebench_result drivebench_backup(drivebench_drive *drive, const char *path);

enum {
    DRIVEBENCH_RESTORE_DRY_RUN = 1, /* only list the changes */
    DRIVEBENCH_RESTORE_LINK = 2     /* also the address, the bit rate and the like */
};

/* `changes` and `differences` get a line for each; "" means that there is none. */
drivebench_result drivebench_restore(drivebench_drive *drive, const char *path, unsigned flags,
                                     const char **changes);
drivebench_result drivebench_diff(drivebench_drive *drive, const char *path,
                                  const char **differences);
drivebench_result drivebench_diff_files(drivebench_context *context, const char *first_path,
                                        const char *second_path, const char **differences);

/* An RS user program or a pico-PLC list, as source text. */
drivebench_result drivebench_load_program(drivebench_drive *drive, const char *source, bool save);
drivebench_result drivebench_dump_program(drivebench_drive *drive, const char **source);

/* `options` are those of `drivebench tune` without their dashes, such as "kt=35mNm/A" or "auto",
 * and end with NULL. */
drivebench_result drivebench_tune(drivebench_drive *drive, const char *const *options,
                                  const char **report);

/* ---- Recording, as `drivebench scope` does it ---- */

/* What is left 0 takes the command's default. */
typedef struct drivebench_scope_options {
    double seconds; /* the length, */
    size_t samples; /* or this instead */
    double rate_hz;
    bool per_step;       /* a sample for each step of the encoder, for `seconds` or `samples` */
    const char *trigger; /* such as "Pr0>500" */
    double pre_share;    /* of the length, from 0 to 1, that lies before time 0 */
    bool early;          /* the trigger may come before that part is complete */
    double timeout_s;    /* for the trigger */

    /* Called between samples and at least every 20 ms, once that part is complete, with the time
     * since then. It may command the drive, and returns false to end the recording. */
    bool (*meanwhile)(void *user, double seconds);
    void *user;
} drivebench_scope_options;

/* `channels` are such as "Pr0", "status:speed_rpm" or "angle=SSI*0.022deg", and end with NULL.
 * `options` may be NULL. Whatever the result, `*trace` holds what was taken, and is to be freed. A
 * failure other than bad input stops a jog. */
drivebench_result drivebench_scope(drivebench_drive *drive, const char *const *channels,
                                   const drivebench_scope_options *options,
                                   drivebench_trace **trace);

size_t drivebench_trace_rows(const drivebench_trace *trace);

/* The time in seconds or steps, 0 at the trigger, then each channel. NULL beyond the last row. */
const double *drivebench_trace_row(const drivebench_trace *trace, size_t index);

enum { DRIVEBENCH_PLOT_XY = 1 /* against the first channel instead of time */ };

/* `path` ends with .csv or .svg, and `title` may be NULL. If it fails, a file stays as it was. */
drivebench_result drivebench_trace_save(const drivebench_trace *trace, const char *path,
                                        const char *title, unsigned flags);

/* NULL is allowed. */
void drivebench_trace_free(drivebench_trace *trace);

/* ---- A bench inside this process. Its clock moves only when it is stepped or waited on ---- */

/* From a bench file or from its text. No port is opened, and the drives' memories are in RAM. */
drivebench_result drivebench_bench_open(drivebench_context *context, const char *path,
                                        uint64_t seed, drivebench_bench **bench);
drivebench_result drivebench_bench_open_text(drivebench_context *context, const char *text,
                                             uint64_t seed, drivebench_bench **bench);

/* Its drives and ports are closed first. NULL is allowed. */
void drivebench_bench_close(drivebench_bench *bench);

drivebench_result drivebench_bench_step(drivebench_bench *bench, double seconds);
double drivebench_bench_time(const drivebench_bench *bench);

/* Signals are named DRIVE.SIGNAL or BUS.SIGNAL, as in "conveyor.speed_rpm". */
drivebench_result drivebench_bench_get(drivebench_bench *bench, const char *signal, double *value);
drivebench_result drivebench_bench_set(drivebench_bench *bench, const char *signal, double value);
drivebench_result drivebench_bench_get_text(drivebench_bench *bench, const char *signal,
                                            const char **text);
drivebench_result drivebench_bench_set_text(drivebench_bench *bench, const char *signal,
                                            const char *text);

/* One of its drives, reached through its protocol. Each request takes 1 ms of the bench's time. */
drivebench_result drivebench_bench_drive(drivebench_bench *bench, const char *name,
                                         drivebench_drive **drive);

/* ---- Raw ports on such a bench, for testing your own protocol code. They take no time ---- */

typedef enum drivebench_port_kind { DRIVEBENCH_SERIAL, DRIVEBENCH_CAN } drivebench_port_kind;

typedef struct drivebench_frame {
    uint32_t id;
    uint8_t length;
    bool extended;
    bool remote;
    uint8_t data[8];
} drivebench_frame;

/* Joins the bus of that kind that the named drive is on. */
drivebench_result drivebench_port_open(drivebench_bench *bench, const char *drive,
                                       drivebench_port_kind kind, drivebench_port **port);
void drivebench_port_close(drivebench_port *port);

drivebench_result drivebench_port_write(drivebench_port *port, const void *bytes, size_t size);
drivebench_result drivebench_port_send(drivebench_port *port, const drivebench_frame *frame);

/* These take what has come, and do not wait: the count of bytes, or whether there was a frame. */
size_t drivebench_port_read(drivebench_port *port, void *bytes, size_t capacity);
bool drivebench_port_receive(drivebench_port *port, drivebench_frame *frame);

#ifdef __cplusplus
}
#endif

#endif
