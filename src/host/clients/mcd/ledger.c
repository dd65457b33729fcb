#include "host/clients/mcd/ledger.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/ini_file.h"
#include "host/clients/mcd/wire.h"

static const char heading[] = "mcd ledger 1";

/* ---- The file ---- */

/* NULL if the module ends with this link. A bench's pty is named after its drive, and so shares
 * that drive's file. */
static char *file_path(const struct drive *drive)
{
    const char *place = drive->link->place;
    if (*place == '\0')
        return NULL;
    const char *suffix = strrchr(place, '.');
    bool is_pty = suffix && strcmp(suffix, ".tty") == 0;
    const char *start = is_pty && strrchr(place, '/') ? strrchr(place, '/') + 1 : place;
    char *name =
        alloc_format("%.*s", (int)(is_pty ? (size_t)(suffix - start) : strlen(start)), start);
    for (char *next = name; *next; next++)
        *next = isalnum((unsigned char)*next) || *next == '-' ? *next : '_';
    char *folder = bench_folder(drive->context.folder);
    char *path = alloc_format("%s/%.200s.ledger", folder, name);
    free(folder);
    free(name);
    return path;
}

static bool take_entry(const struct ini_entry *entry, struct mcd_registers *sent,
                       struct error *error)
{
    struct param_scope scope = {&mcd_family, ANY_MODEL, ANY_MODE};
    struct param_ref ref;
    int64_t counts;
    if (strcmp(entry->section, heading) != 0)
        return fail(error, ERROR_INPUT, "this is no [%s]", heading);
    if (!entry->key)
        return true;
    if (!param_lookup(&scope, entry->key, &ref, error) ||
        !param_parse(&ref, entry->value, true, &counts, error))
        return false;
    if (ref.width != 0 || !(ref.param->flags & MCD_IN_REQUEST))
        return fail(error, ERROR_INPUT, "%s is no setting", ref.name);
    param_set(ref.param, sent, counts);
    return true;
}

static bool load(const char *path, struct mcd_registers *sent, struct error *error)
{
    struct buffer text = {0};
    struct ini_file file = {0};
    bool ok = file_read_text(path, &text, error) &&
              ini_file_parse(path, buffer_text(&text), &file, error);
    for (size_t i = 0; ok && i < file.count; i++)
        ok = take_entry(&file.entries[i], sent, error) ||
             fail_at(error, "%s:%u", path, file.entries[i].line);
    ini_file_free(&file);
    buffer_free(&text);
    return ok;
}

/* The module has the settings by now, so a file that cannot be written fails nothing. */
static void save(const struct drive *drive, const struct mcd_registers *sent)
{
    char *path = file_path(drive);
    if (!path)
        return;
    const struct param_table *table = &mcd_family.params;
    struct buffer text = {0};
    buffer_format(&text, "; What drivebench last sent to an MCD, in counts.\n[%s]\n", heading);
    for (const struct param *param = table->rows; param < table->rows + table->count; param++)
        if (param->flags & MCD_IN_REQUEST)
            buffer_format(&text, "%s = %" PRId64 "\n", param->doc.name, param_get(param, sent));

    struct error error;
    char *folder = bench_folder(drive->context.folder);
    if (!folder_make(folder, &error) || !file_replace(path, text.data, text.size, &error))
        report_warning(&drive->context.reporter, "%s; the next command will not know this setting",
                       error.message);
    buffer_free(&text);
    free(folder);
    free(path);
}

/* ---- The ledger ---- */

static void reset(struct mcd_ledger *ledger)
{
    param_reset(&mcd_family.params, 0, 0, &ledger->sent);
}

struct mcd_ledger *mcd_ledger_open(struct drive *drive)
{
    struct mcd_ledger *ledger = drive->state;
    char *path = file_path(drive);
    bool has_file = path && access(path, F_OK) == 0;
    if (!ledger->is_open || has_file)
        reset(ledger);
    ledger->is_open = true;

    /* Each time, since another command may have written it meanwhile. */
    struct error error;
    if (has_file && !load(path, &ledger->sent, &error)) {
        report_warning(&drive->context.reporter, "%s; the power-on settings are assumed",
                       error.message);
        reset(ledger);
    }
    free(path);
    return ledger;
}

struct mcd_ledger *mcd_ledger_consult(struct drive *drive, struct error *error)
{
    struct mcd_ledger *ledger = mcd_ledger_open(drive);
    if (!mcd_ask_word(drive, MCD_STATUS_READ, 0, &ledger->status, error))
        return NULL;
    if (ledger->status & MCD_STATUS_WAS_OFF) {
        char *path = file_path(drive);
        if (path)
            unlink(path);
        free(path);
        reset(ledger);
    }
    uint8_t *mode = &ledger->sent.motor.mode;
    bool is_on = ledger->status & MCD_STATUS_BRIDGE_ON;
    if (!is_on && !(ledger->status & MCD_STATUS_SHUTDOWN))
        *mode &= ~MCD_MOTOR_ENABLE;
    ledger->foreign_motor = is_on && !(*mode & MCD_MOTOR_ENABLE);
    return ledger;
}

bool mcd_ledger_send(struct drive *drive, enum mcd_command command,
                     const struct mcd_registers *settings, struct error *error)
{
    struct mcd_ledger *ledger = drive->state;
    struct mcd_frame request = mcd_pack(command, settings);
    if (!mcd_ask(drive, &request, NULL, error))
        return false;
    mcd_unpack(&request, &ledger->sent);
    ledger->sent.encoder.mode &= ~MCD_ENCODER_LOAD; /* it acts once */
    save(drive, &ledger->sent);
    return true;
}
