/* libdrivebench: commissions motor drives, real or virtual, and runs virtual ones in-process.
 *
 * Every handle belongs to a context, and is closed before that is freed. A context and its handles
 * are used by one thread at a time; contexts share nothing. The library never prints and never
 * exits, though it aborts if memory runs out.
 *
 * A function that can fail returns a drivebench_result, and drivebench_message then names the
 * cause. Text that a function hands back is UTF-8, and lasts until the next such call on the same
 * context. Pointers for text results may be NULL. Units are the manuals' own, rpm, turns and
 * seconds.
 *
 * A list is an array of pointers that ends with NULL. It lasts, with all that it points to, until
 * the next call on the same context that hands back a list or one of its items. Later releases may
 * add members at the end of those items. */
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

/* That folder, wherever it comes from. */
const char *drivebench_folder(drivebench_context *context);

/* Either may be NULL. `share` runs from 0 to 1, which ends the job. */
void drivebench_set_handlers(drivebench_context *context,
                             void (*warning)(void *user, const char *message),
                             void (*progress)(void *user, const char *label, double share),
                             void *user);

/* Makes the call that is waiting, or else the next one that waits, stop its motor and fail with
 * DRIVEBENCH_INTERRUPTED. It may be called from a signal handler or from another thread. */
void drivebench_interrupt(drivebench_context *context);

/* Withdraws an interruption that no call has met yet. */
void drivebench_cancel_interrupt(drivebench_context *context);

/* ---- Models ---- */

typedef struct drivebench_model_info {
    const char *name, *family, *title;
    bool has_serial, has_can;
    int address; /* from the factory; -1 if it has none */
} drivebench_model_info;

/* Those that a bench can run. */
drivebench_result drivebench_models(drivebench_context *context,
                                    const drivebench_model_info *const **models);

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

typedef struct drivebench_find {
    const char *name; /* as drivebench_open takes it */
    const char *model, *family;
    int address;          /* -1 if it has none */
    uint32_t bitrate;     /* 0 where that is not the host's to set */
    uint32_t identity[4]; /* of a CANopen node: vendor, product, revision and serial number */
} drivebench_find;

/* `options` are those of `drivebench scan` without their dashes, such as "addresses=1-8" or "all",
 * and end with NULL; or it is NULL. After an interruption, `finds` has what was found so far. */
drivebench_result drivebench_scan_with(drivebench_context *context, const char *port,
                                       const char *const *options,
                                       const drivebench_find *const **finds);

drivebench_result drivebench_model(drivebench_drive *drive, const char **model);
drivebench_result drivebench_family(drivebench_drive *drive, const char **family);

/* Lines of "label: text". */
drivebench_result drivebench_info(drivebench_drive *drive, const char **text);

typedef struct drivebench_fact {
    const char *label, *text;
} drivebench_fact;

/* The same as a list. */
drivebench_result drivebench_get_identity(drivebench_drive *drive,
                                          const drivebench_fact *const **facts);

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

/* All that `drivebench status` shows. It lasts as a list does. */
typedef struct drivebench_details {
    drivebench_state state;
    const char *state_text; /* in the manual's terms */
    double speed_rpm, position_rev, current_a;
    const drivebench_fact *const *faults; /* each one's name or code, and its meaning */
    const drivebench_fact *const *more;
} drivebench_details;

drivebench_result drivebench_get_details(drivebench_drive *drive,
                                         const drivebench_details **details);

typedef struct drivebench_terminal {
    const char *name, *meaning;
    const char *unit; /* "" for a switch, whose value is 0 or 1 */
    bool is_output;
    double value; /* NaN if the drive cannot tell */
} drivebench_terminal;

/* Its inputs and outputs, as far as its protocol tells them. */
drivebench_result drivebench_get_terminals(drivebench_drive *drive,
                                           const drivebench_terminal *const **terminals);

/* ---- Parameters, by the manual's name or number: "SPEED", "Pr5", "b40.2", "0x607D:2" ---- */

drivebench_result drivebench_read(drivebench_drive *drive, const char *name, double *value);
drivebench_result drivebench_write(drivebench_drive *drive, const char *name, double value);

/* The integer on the wire. */
drivebench_result drivebench_read_raw(drivebench_drive *drive, const char *name, int64_t *counts);
drivebench_result drivebench_write_raw(drivebench_drive *drive, const char *name, int64_t counts);

/* The value as `drivebench read` prints it, without its unit; also of parameters that are text. */
drivebench_result drivebench_read_text(drivebench_drive *drive, const char *name,
                                       const char **text);

/* The value as `drivebench write` takes it; also for parameters that are text. */
drivebench_result drivebench_write_text(drivebench_drive *drive, const char *name,
                                        const char *text);

typedef struct drivebench_reading {
    const char *name, *text, *unit;
    bool is_text;  /* then it has neither of the two numbers */
    bool is_whole; /* it is an integer, whose unit is one count */
    double value;
    int64_t counts;
} drivebench_reading;

/* `names` ends with NULL. With no name it reads all that the drive will tell in its present state.
 */
drivebench_result drivebench_read_many(drivebench_drive *drive, const char *const *names,
                                       const drivebench_reading *const **readings);

enum {
    DRIVEBENCH_WRITE_RAW = 1, /* the values are the integers on the wire */
    DRIVEBENCH_WRITE_SAVE = 2 /* then as drivebench_save */
};

/* `assignments` are "NAME=VALUE", and end with NULL. All are checked before the first is sent, and
 * they are sent in order. */
drivebench_result drivebench_write_many(drivebench_drive *drive, const char *const *assignments,
                                        unsigned flags);

enum { DRIVEBENCH_READABLE = 1, DRIVEBENCH_WRITABLE = 2, DRIVEBENCH_STORED = 4 };

typedef struct drivebench_choice {
    double value;
    const char *meaning;
} drivebench_choice;

typedef struct drivebench_parameter {
    const char *name, *meaning;
    const char *type; /* bool, u8, i8, u16, i16, u32, i32, u64, i64, real32, real64, text, bytes */
    const char *unit; /* "" for none */
    const char *address;
    unsigned access;

    /* In its unit, and NaN where there is none. `resolution` is what one count is worth. */
    double min, max, resolution, initial;

    const drivebench_choice *const *choices;
    const char *const *fields; /* the full names of its bit fields */
} drivebench_parameter;

/* Those of the drive's model, in its present operating mode. */
drivebench_result drivebench_parameters(drivebench_drive *drive,
                                        const drivebench_parameter *const **parameters);

/* Those of a model, in all its modes. It needs no drive. */
drivebench_result drivebench_model_parameters(drivebench_context *context, const char *model,
                                              const drivebench_parameter *const **parameters);

/* One parameter or bit field. */
drivebench_result drivebench_find_parameter(drivebench_drive *drive, const char *name,
                                            const drivebench_parameter **parameter);

/* A few lines on its meaning, unit and range. */
drivebench_result drivebench_describe(drivebench_drive *drive, const char *name, const char **text);

/* Makes the drive keep its settings through a power cut. */
drivebench_result drivebench_save(drivebench_drive *drive);

/* ---- Motion. What fails here stops the motor, and puts back any setting that it changed ---- */

/* Starts the motor or changes its speed, and returns. */
drivebench_result drivebench_jog(drivebench_drive *drive, double rpm);

/* The same with a share of the full voltage, from -100 to 100, which needs no motor data. */
drivebench_result drivebench_jog_percent(drivebench_drive *drive, double percent);

/* Lets the drive's time pass, which on an in-process bench is simulated. While a jog runs, a fault
 * ends the wait. */
drivebench_result drivebench_wait(drivebench_drive *drive, double seconds);

/* These wait for the end and check the position. A speed of 0 is the drive's own. */
drivebench_result drivebench_move_to(drivebench_drive *drive, double rev, double speed_rpm);
drivebench_result drivebench_move_by(drivebench_drive *drive, double rev, double speed_rpm);
drivebench_result drivebench_home(drivebench_drive *drive);

enum { DRIVEBENCH_MOVE_RELATIVE = 1 };

/* A move in two halves, for moving several drives at once, or sampling one. */
drivebench_result drivebench_start_move(drivebench_drive *drive, double rev, double speed_rpm,
                                        unsigned flags);
drivebench_result drivebench_await_move(drivebench_drive *drive);

/* Goes on from the home sensor to the motor's own zero. */
drivebench_result drivebench_home_on_index(drivebench_drive *drive);

/* For the waits of moves and homing. 0, as at first, is one that suits the motion. */
drivebench_result drivebench_set_motion_timeout(drivebench_drive *drive, double seconds);

/* Waits until the motor rests. */
drivebench_result drivebench_stop(drivebench_drive *drive);

/* The same, but only for a motion that this handle started and has not detached. */
drivebench_result drivebench_stop_own(drivebench_drive *drive);

/* Clears faults without starting the motor. */
drivebench_result drivebench_clear(drivebench_drive *drive);

/* Lets a jog outlive the handle. `left` gets a line for each setting that stays changed. */
void drivebench_detach(drivebench_drive *drive, const char **left);

/* ---- Backups, programs and tuning ---- */

/* If it fails, a file that exists stays as it was. A `path` that ends with .dcf gets a CANopen
 * node's device configuration file. */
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

/* The program in a backup file. */
drivebench_result drivebench_dump_backup_program(drivebench_context *context, const char *path,
                                                 const char **source);

/* These two need no drive. `code` is little-endian words, and lasts as a text does. */
drivebench_result drivebench_build_program(drivebench_context *context, const char *family,
                                           const char *source, const uint8_t **code, size_t *size);
drivebench_result drivebench_draw_ladder(drivebench_context *context, const char *family,
                                         const char *source, const char **drawing);

/* `options` are those of `drivebench tune` without their dashes, such as "kt=35mNm/A" or "auto",
 * and end with NULL. */
drivebench_result drivebench_tune(drivebench_drive *drive, const char *const *options,
                                  const char **report);

/* The user's catalogue of motors, as the text of its sections. */
drivebench_result drivebench_motors(drivebench_context *context, const char **text);

/* ---- A drive's first start, as `drivebench commission` does it ---- */

typedef struct drivebench_step {
    const char *name, *title;
    bool moves; /* it turns the motor */
} drivebench_step;

/* In the order in which they are taken. */
drivebench_result drivebench_commissioning_steps(drivebench_drive *drive,
                                                 const drivebench_step *const **steps);

/* The first says what a step will change and move, and changes nothing. The second takes it without
 * asking. `options` are the command's, written as for drivebench_tune. */
drivebench_result drivebench_announce_step(drivebench_drive *drive, const char *step,
                                           const char *const *options, const char **text);
drivebench_result drivebench_commission(drivebench_drive *drive, const char *step,
                                        const char *const *options, const char **report);

/* ---- MIshell scripts ---- */

/* Any function may be NULL. A script that needs an answer and gets none fails. */
typedef struct drivebench_script_options {
    double seconds; /* after which it is ended; 0 for never */
    void (*journal)(void *user, const char *text);

    /* For $message: whether to go on. */
    bool (*confirm)(void *user, const char *text);

    /* For $input: the answer, or NULL. With no `choices` it is a number. */
    const char *(*ask)(void *user, const char *text, const char *const *choices, size_t count);
    void *user;
} drivebench_script_options;

/* Looks for mistakes, and warns of what is usually a slip. */
drivebench_result drivebench_check_script(drivebench_context *context, const char *source);

/* `options` may be NULL. If the script ends early, a motor that it started is stopped. */
drivebench_result drivebench_run_script(drivebench_drive *drive, const char *source,
                                        const drivebench_script_options *options);

/* ---- CANopen ---- */

/* A model's electronic data sheet. With a `node_id` of 0, its COB-IDs are formulas. */
drivebench_result drivebench_eds(drivebench_context *context, const char *model, unsigned node_id,
                                 const char **text);

/* Checks an EDS or DCF file, and tells what a twin of its device would simulate. */
drivebench_result drivebench_check_eds(drivebench_context *context, const char *path,
                                       const char **report);

enum {
    DRIVEBENCH_LMT_ALL = 1,     /* a flag: the bit rate is for every module on the bus */
    DRIVEBENCH_NO_NODE_ID = 255 /* for LSS: takes the node's ID away */
};

/* These give a node a new ID and bit rate, which the handle follows; 0 keeps either. `identity` is
 * a vendor, product, revision and serial number, or NULL for the node at the drive's address. */
drivebench_result drivebench_lmt(drivebench_drive *drive, unsigned node_id, uint32_t bitrate,
                                 unsigned flags);
drivebench_result drivebench_lss(drivebench_drive *drive, const uint32_t *identity,
                                 unsigned node_id, uint32_t bitrate);

/* The identities of the nodes on the drive's bus that have no ID: a list of four numbers each. */
drivebench_result drivebench_lss_fastscan(drivebench_drive *drive,
                                          const uint32_t *const **identities);

/* ---- Traffic ---- */

/* Writes a pcapng file, as the commands' --capture does, of the drives that are opened from now on
 * and of scans, listening and replays. Those drives are closed before the capture is ended. */
drivebench_result drivebench_capture_start(drivebench_context *context, const char *path);
drivebench_result drivebench_capture_end(drivebench_context *context);

typedef enum drivebench_direction {
    DRIVEBENCH_TO_DRIVE,
    DRIVEBENCH_FROM_DRIVE,
    DRIVEBENCH_DIRECTION_UNKNOWN
} drivebench_direction;

/* One frame, which lasts for the call that is given it. */
typedef struct drivebench_traffic {
    uint64_t time_us; /* simulated, or since 1970 */
    const char *bus;
    drivebench_direction direction;
    const char *data; /* in hexadecimal; on CAN as 601#4000100000000000 */
    const char *text; /* in names and values; "" if it is not understood */
} drivebench_traffic;

/* Returns false to hear no more. */
typedef bool (*drivebench_listener)(void *user, const drivebench_traffic *traffic);

/* `name` is a bus or a drive of the running bench, NULL for all its buses, or FAMILY@PORT. It sends
 * nothing, and ends after `seconds` unless that is 0. `listener` is first called with NULL, once
 * nothing more will be missed. */
drivebench_result drivebench_listen(drivebench_context *context, const char *name, double seconds,
                                    drivebench_listener listener, void *user);

/* Reads a pcapng or pcap file, or a log of candump. `family` is NULL to go by what the file says.
 */
drivebench_result drivebench_read_capture(drivebench_context *context, const char *path,
                                          const char *family, drivebench_listener listener,
                                          void *user);

/* Runs a bench's recording again. If a reply differs, it is refused, and `report` shows how. */
drivebench_result drivebench_replay(drivebench_context *context, const char *path,
                                    const char **report);

/* ---- Sampling, as `drivebench scope` does it ---- */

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
     * since then. It may command the drive, and returns false to end the sampling. */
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

/* Of a column of those rows, and NULL beyond the last. A unit may be "". */
const char *drivebench_trace_label(const drivebench_trace *trace, size_t column);
const char *drivebench_trace_unit(const drivebench_trace *trace, size_t column);

/* An empty trace, to save values of your own. `labels` and `units` end with NULL. The first column
 * is time, unless its label is "step", and 1 to 16 follow it. */
drivebench_result drivebench_trace_new(drivebench_context *context, const char *const *labels,
                                       const char *const *units, drivebench_trace **trace);
void drivebench_trace_add_row(drivebench_trace *trace, const double *row);

enum { DRIVEBENCH_PLOT_XY = 1 /* against the first channel instead of time */ };

/* `path` ends with .csv or .svg, and `title` may be NULL. If it fails, a file stays as it was. */
drivebench_result drivebench_trace_save(const drivebench_trace *trace, const char *path,
                                        const char *title, unsigned flags);

/* NULL is allowed. */
void drivebench_trace_free(drivebench_trace *trace);

/* It lasts as a list does. */
typedef struct drivebench_sweep_figures {
    double reach_deg, spring_nm_per_deg, preload_nm, friction_nm;
} drivebench_sweep_figures;

/* Opens and shuts a flap, as `drivebench sweep` does. `options` are written as for drivebench_tune.
 * Whatever the result, `*trace` has the angles and torques that were taken, and is to be freed. */
drivebench_result drivebench_sweep(drivebench_drive *drive, const char *const *options,
                                   const drivebench_sweep_figures **figures,
                                   drivebench_trace **trace);

/* ---- Benches ---- */

/* A bench inside this process, from a bench file or from its text. No port is opened, the drives'
 * memories are in RAM, and its clock moves only when it is stepped or waited on. */
drivebench_result drivebench_bench_open(drivebench_context *context, const char *path,
                                        uint64_t seed, drivebench_bench **bench);
drivebench_result drivebench_bench_open_text(drivebench_context *context, const char *text,
                                             uint64_t seed, drivebench_bench **bench);

/* The running bench, as `drivebench sim` reaches it. It also has the signals "time_s" and "clock",
 * and goes on running when the handle is closed. */
drivebench_result drivebench_bench_connect(drivebench_context *context, drivebench_bench **bench);

/* Its drives and ports are closed first. NULL is allowed. */
void drivebench_bench_close(drivebench_bench *bench);

drivebench_result drivebench_bench_step(drivebench_bench *bench, double seconds);

/* NaN once a running bench has gone. */
double drivebench_bench_time(const drivebench_bench *bench);

/* A signal has the name of its drive, bus or component before it, as in "conveyor.speed_rpm". The
 * text "auto" frees a stuck sensor, and gives a forced input back to its wire. */
drivebench_result drivebench_bench_get(drivebench_bench *bench, const char *signal, double *value);
drivebench_result drivebench_bench_set(drivebench_bench *bench, const char *signal, double value);
drivebench_result drivebench_bench_get_text(drivebench_bench *bench, const char *signal,
                                            const char **text);
drivebench_result drivebench_bench_set_text(drivebench_bench *bench, const char *signal,
                                            const char *text);

/* `assignments` are "NAME.SIGNAL=VALUE", and end with NULL. All are set at one instant, or none. */
drivebench_result drivebench_bench_set_many(drivebench_bench *bench,
                                            const char *const *assignments);

typedef struct drivebench_signal {
    const char *name, *meaning;
    const char *type; /* number, integer, switch, override, choice or text */
    const char *unit; /* "" for none */
    unsigned access;
    double min, max; /* NaN where there is none */
    const char *const *choices;
} drivebench_signal;

/* Those of the drive, bus or part of a machine called `name`, or with NULL all. */
drivebench_result drivebench_bench_signals(drivebench_bench *bench, const char *name,
                                           const drivebench_signal *const **signals);

/* Those that a drive of this model has, without a drive's name before theirs. */
drivebench_result drivebench_model_signals(drivebench_context *context, const char *model,
                                           const drivebench_signal *const **signals);

typedef struct drivebench_drive_info {
    const char *name, *model, *family;
    const char *serial_bus, *can_bus; /* NULL for none */
    int address;                      /* -1 if it has none */
} drivebench_drive_info;

drivebench_result drivebench_bench_drives(drivebench_bench *bench,
                                          const drivebench_drive_info *const **drives);

/* One of its drives, reached through its protocol. In this process each request takes 1 ms of the
 * bench's time. On a running bench whose clock is "step", waiting steps that clock. */
drivebench_result drivebench_bench_drive(drivebench_bench *bench, const char *name,
                                         drivebench_drive **drive);

/* ---- Raw ports on a bench inside this process, for testing your own protocol code ---- */

typedef enum drivebench_port_kind { DRIVEBENCH_SERIAL, DRIVEBENCH_CAN } drivebench_port_kind;

typedef struct drivebench_frame {
    uint32_t id;
    uint8_t length;
    bool extended;
    bool remote;
    uint8_t data[8];
} drivebench_frame;

/* Joins the bus of that kind that the named drive is on. What a port does takes no time. */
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
