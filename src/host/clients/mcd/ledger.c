#include "host/clients/mcd/ledger.h"

#include <ctype.h>
#include <errno.h>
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

static bool save(const struct drive *drive, const char *path, const struct mcd_registers *sent,
                 struct error *error)
{
    const struct param_table *table = &mcd_family.params;
    struct buffer text = {0};
    buffer_format(&text, "; What drivebench last sent to an MCD, in counts.\n[%s]\n", heading);
    for (const struct param *param = table->rows; param < table->rows + table->count; param++)
        if (param->flags & MCD_IN_REQUEST)
            buffer_format(&text, "%s = %" PRId64 "\n", param->doc.name, param_get(param, sent));
    char *folder = bench_folder(drive->context.folder);
    bool ok = folder_make(folder, error) && file_replace(path, text.data, text.size, error);
    free(folder);
    buffer_free(&text);
    return ok;
}

/* ---- The ledger ---- */

static void reset(struct mcd_ledger *ledger)
{
    param_reset(&mcd_family.params, 0, 0, &ledger->sent);
}

/* Each time, since another command may have changed the file meanwhile. */
static void reload(struct drive *drive, const char *path)
{
    struct mcd_ledger *ledger = drive->state;
    struct error error;
    if (ledger->has_no_file)
        return;
    ledger->has_no_file = !path;
    reset(ledger);
    if (!path || access(path, F_OK) != 0 || load(path, &ledger->sent, &error))
        return;
    report_warning(&drive->context.reporter, "%s; the power-on settings are assumed",
                   error.message);
    ledger->has_no_file = true;
    reset(ledger);
}

struct mcd_ledger *mcd_ledger_consult(struct drive *drive, struct error *error)
{
    struct mcd_ledger *ledger = drive->state;
    if (!mcd_ask_word(drive, MCD_STATUS_READ, 0, &ledger->status, error))
        return NULL;
    char *path = file_path(drive);
    if (ledger->status & MCD_STATUS_WAS_OFF) {
        reset(ledger);
        ledger->has_no_file = !path || (unlink(path) != 0 && errno != ENOENT);
    } else {
        reload(drive, path);
    }
    free(path);

    uint8_t *mode = &ledger->sent.motor.mode;
    bool is_on = ledger->status & MCD_STATUS_BRIDGE_ON;
    if (!is_on)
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

    /* The module has the settings by now, so a file that cannot be written fails nothing. */
    struct error saving;
    char *path = file_path(drive);
    ledger->has_no_file = !path || !save(drive, path, &ledger->sent, &saving);
    if (path && ledger->has_no_file)
        report_warning(&drive->context.reporter, "%s; the next command will not know this setting",
                       saving.message);
    free(path);
    return true;
}
