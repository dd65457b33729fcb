/* What the host tools need of a family. Each folder in host/clients/ defines one, as
 * `const struct client <folder>_client`, and the build lists them. What a family cannot do is
 * NULL, and the tools refuse it in plain words. */
#pragma once

#include <stdatomic.h>

#include "host/drive.h"
#include "lang/language.h"

/* Labelled lines of text, in order. */
struct facts {
    struct {
        char label[32];
        char text[160];
    } items[32];
    size_t count;
};

void facts_add(struct facts *facts, const char *label, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A parameter to tell as a fact: by the meaning of its value, or else by its value and unit. */
struct param_fact {
    const char *label, *name;
    bool is_known_by_number; /* users name its choices by number, so that goes before the meaning */
};

/* Reads and adds each of `params`, which ends with a NULL label. */
bool facts_read(struct facts *facts, struct drive *drive, const struct param_fact *params,
                struct error *error);

/* Replaces control characters, so that text from a drive cannot command a terminal. */
void make_printable(char *text);

enum drive_state { DRIVE_DISABLED, DRIVE_READY, DRIVE_RUNNING, DRIVE_FAULT };

struct drive_status {
    enum drive_state state;
    char state_text[64]; /* in the manual's terms */
    double speed_rpm;    /* each NaN, as it is given to the client, if the drive cannot tell */
    double position_rev;
    double current_a;
    double resolution_rev; /* of the position, where that is coarse; otherwise 0 */
    double own_speed;      /* in any unit, from a drive that cannot tell rpm; otherwise 0 */
    struct facts faults;   /* a field's or code's name, and its meaning in words */
    struct facts more;
};

struct move_request {
    double rev;
    bool relative;
    double speed_rpm; /* 0 for the drive's own */
};

struct move_goal {
    double target_rev; /* on the scale of drive_status.position_rev */
    double tolerance_rev;
    double expected_s;
};

/* Each of the first four brings the drive to the needed state or says what blocks it, changes
 * settings only through drive_borrow, starts the motion and returns. A speed or a target out of
 * range is an ERROR_INPUT, found before anything moves. */
struct motion_ops {
    bool (*jog)(struct drive *drive, double rpm, struct error *error); /* again for a new speed */
    bool (*move)(struct drive *drive, const struct move_request *request, struct move_goal *goal,
                 struct error *error);
    bool (*home)(struct drive *drive, struct error *error);
    bool (*home_on_index)(struct drive *drive, struct error *error);

    /* Optional: as `jog`, with that share of the full voltage, from -100 to 100. */
    bool (*jog_percent)(struct drive *drive, double percent, struct error *error);

    /* The drive sees its shaft turn, so one that stands during such a jog is held. */
    bool sees_it_turn;

    /* Whether a move or a homing has ended. Fails if it ended badly. */
    bool (*finished)(struct drive *drive, bool *finished, struct error *error);

    /* Starts a stop, whoever started the motion and in whatever mode. */
    bool (*stop)(struct drive *drive, struct error *error);

    /* Optional: once the motor rests, leaves the drive so that giving settings back moves nothing.
     */
    bool (*release)(struct drive *drive, struct error *error);

    /* Clears faults without starting the motor, and fails if one remains. */
    bool (*clear)(struct drive *drive, struct error *error);

    /* Optional: fails if something else commands the motor, which is then left undisturbed. */
    bool (*check_is_free)(struct drive *drive, struct error *error);

    /* Optional: fails if the drive has ended the motion without a fault, as at a limit switch. */
    bool (*check_goes_on)(struct drive *drive, struct error *error);

    /* A stop leaves what earlier commands borrowed, since putting it back could start the motor. */
    bool gives_back_only_its_own;
};

/* Stored numbers that are not parameters, such as a cam table. */
struct stored_table {
    const char *name;
    const char *help;
    size_t count;
    int64_t min, max;
    bool (*read)(struct drive *drive, size_t index, int64_t *value, struct error *error);
    bool (*write)(struct drive *drive, size_t index, int64_t value, struct error *error);
};

struct restore_plan; /* in host/backup.h */

/* A backup holds each parameter that is PARAM_STORED and PARAM_RW, the tables and the program. */
struct storage_ops {
    const struct stored_table *tables; /* ends with an empty entry; or NULL */
    const char *const *restore_first;  /* names that others depend on; ends with NULL; or NULL */
    const char *serial_param;          /* the name of the serial number; or NULL */

    /* Optional: fails unless the drive can take this restore now without moving. It writes nothing,
     * so a dry run calls it too. */
    bool (*check)(struct drive *drive, const struct restore_plan *plan, struct error *error);

    /* Optional: why the restored drive will later start with no command from a host, or NULL. */
    const char *(*starts_by_itself)(const struct restore_plan *plan);

    /* Optional: what comes before a restore's first write. */
    bool (*prepare)(struct drive *drive, struct error *error);

    /* Optional: whether a change of this setting cannot start the motor, as the drive now stands.
     * A restore that changes nothing else goes ahead although `check` refuses. */
    bool (*is_inert)(struct drive *drive, const struct param *param, bool *inert,
                     struct error *error);

    /* Makes all that was written permanent, and fails if the drive did not. */
    bool (*save)(struct drive *drive, struct error *error);

    /* Optional: whether writing this value does the same. */
    bool (*saves)(const struct param *param, int64_t value);

    /* Optional: what a backup keeps of a value, where writing it back would start something. */
    int64_t (*at_rest)(const struct param *param, int64_t value);
};

struct program_ops {
    const struct language *language;
    bool (*load)(struct drive *drive, const uint8_t *code, size_t size, bool save,
                 struct error *error);
    bool (*fetch)(struct drive *drive, struct buffer *code, struct error *error);

    /* For a drive that goes on running its saved program after another has been loaded: what
     * `fetch` gives, and the one that runs. */
    bool (*fetch_both)(struct drive *drive, struct buffer *code, struct buffer *running,
                       struct error *error);
};

/* An option of `tune`, or of another job that a family defines. Lists of these end with an empty
 * entry. */
struct tune_option {
    const char *name;
    const char *value_name; /* NULL for a flag */
    const char *help;
};

struct tune_ops {
    const struct tune_option *options;

    /* `values` matches `options`: NULL if not given, "" for a flag that is. */
    bool (*run)(struct drive *drive, const char *const *values, struct buffer *report,
                struct error *error);
};

/* Where `scan` looks, likely settings first; the lists end with 0. A probe is `identify`, which
 * therefore changes nothing, on this family or on any other that hears it. */
struct scan_hints {
    const uint32_t *bauds;
    const struct serial_format *formats; /* their `baud` is unused; ends with 0 data bits */
    const uint32_t *can_bitrates;

    /* Optional: warns if the probes at other settings have left a mark on a drive that was found.
     */
    void (*tell_of_traces)(struct drive *drive);
};

/* Turns a bus's traffic into lines of names and values. */
struct decoder {
    size_t state_size; /* zeroed at the start */

    /* Appends a line to `lines` for each frame of this family that `traffic` completes. */
    void (*feed)(void *state, const struct traffic *traffic, struct buffer *lines);

    /* Optional, for a decoder that several families share: a drive of this client's is at that
     * address, or with 0 may be at any. The client must outlast the state. */
    void (*expect)(void *state, const struct client *client, unsigned address);

    /* Optional: a value that the drive at `address` has now, and that traffic may never show. */
    void (*know)(void *state, unsigned address, uint32_t param_address, uint32_t value);
};

struct canopen_ops;       /* in host/protocols/canopen_client.h */
struct capture_ops;       /* in host/scope/scope.h */
struct commissioning_ops; /* in host/commissioning.h */
struct sweep_ops;         /* in host/sweep.h */
struct terminals;         /* in host/terminals.h */
struct hints;             /* in host/hints.h */
struct ladder_ops;        /* in host/ladder.h */
struct script_ops;        /* in host/script.h */

struct client {
    const struct family *family;
    const struct client *origin; /* of a struct made_client: the one of `clients` that it copies */
    size_t state_size;
    void (*close)(struct drive *drive); /* optional: frees what its state points to */
    const struct canopen_ops *canopen;  /* NULL unless it speaks CANopen */
    bool speaks_modbus;
    const char *mode_param; /* its value selects among the rows that have `modes`; or NULL */
    const char *no_answer;  /* what to check besides cable, address and bit rate; or NULL */

    /* Where the protocol does not tell one drive's model from another's: what to call them all. */
    const struct model *unsized;

    /* Optional: drive_lookup, for a drive that may have more than its table lists. */
    bool (*lookup)(struct drive *drive, const char *name, struct param_ref *ref,
                   struct error *error);

    /* Optional: whether a listing of all that the drive has can leave out, without a word, a row
     * that it has just failed to read. */
    bool (*passes_over)(struct drive *drive, const struct param *param, const struct error *error);

    /* It may give the drive another client, as canopen_identify does. */
    bool (*identify)(struct drive *drive, unsigned *model, struct error *error);
    bool (*read)(struct drive *drive, const struct param *param, int64_t *value,
                 struct error *error);
    bool (*read_text)(struct drive *drive, const struct param *param, struct buffer *text,
                      struct error *error);
    bool (*write)(struct drive *drive, const struct param *param, int64_t value,
                  struct error *error);

    /* Optional: changes only the bits of `mask`. Without it, the host reads, changes and writes. */
    bool (*write_bits)(struct drive *drive, const struct param *param, uint32_t mask, uint32_t bits,
                       struct error *error);

    /* For a family with text that can be written. `raw` is as in param_parse. */
    bool (*check_text)(const struct param *param, const char *text, bool raw, struct error *error);
    bool (*write_text)(struct drive *drive, const struct param *param, const char *text, bool raw,
                       struct error *error);

    /* The drive has been identified before these two, and before any of the ops, are called. */
    bool (*info)(struct drive *drive, struct facts *facts, struct error *error);
    bool (*status)(struct drive *drive, struct drive_status *status, struct error *error);

    /* Optional, and likewise: adds each input and output. */
    bool (*terminals)(struct drive *drive, struct terminals *terminals, struct error *error);

    /* Sets a fresh virtual drive in lasting motion for the demo. NULL if a jog does that. */
    bool (*demonstrate)(struct drive *drive, struct error *error);

    const struct motion_ops *motion;
    const struct storage_ops *storage;
    const struct program_ops *program;
    const struct tune_ops *tune;
    const struct commissioning_ops *commissioning;
    const struct sweep_ops *sweep;
    const struct capture_ops *capture; /* the drive's own recorder */
    const struct ladder_ops *ladder;
    const struct script_ops *script;
    const struct decoder *decoder;
    const struct hints *hints;
    struct scan_hints scan;
};

/* Ends with NULL. */
extern const struct client *const clients[];

/* A client that is made at run time, with a table of its own. Whoever keeps a pointer to a client
 * or into its table holds it; the last release frees it. For those of `clients` both do nothing. */
struct made_client {
    struct client client;
    atomic_uint holders;
    void (*destroy)(struct made_client *made);
};

/* Copies `origin`. The caller is its first holder. */
void client_make(struct made_client *made, const struct client *origin,
                 void (*destroy)(struct made_client *made));
const struct client *client_hold(const struct client *client);
void client_release(const struct client *client); /* NULL is allowed */

static inline const struct client *client_origin(const struct client *client)
{
    return client->origin ? client->origin : client;
}

/* By the name of the family, or of one of its models. */
const struct client *client_find(const char *name, struct error *error);

/* `client`, or if the keys name a device description, one with that file's table, which the caller
 * releases. The file's harmless oddities are for `drivebench eds` to tell. */
const struct client *client_for_device(const struct client *client,
                                       const struct device_keys *device, struct error *error);

/* The model as far as a host can know it. */
const struct model *client_model(const struct client *client, unsigned model);

/* The family's factory settings, with the usual time-out and retries. */
struct drive_options client_options(const struct client *client);

/* "disabled", "ready", "running" or "fault". */
const char *drive_state_name(enum drive_state state);

bool drive_info(struct drive *drive, struct facts *facts, struct error *error);
bool drive_status(struct drive *drive, struct drive_status *status, struct error *error);
