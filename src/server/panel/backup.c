/* Backups, which travel as the text of their files. */
#include "host/backup.h"

#include "base/file.h"
#include "lang/traffic_text.h"
#include "server/panel/worker.h"

/* {KEY: the text}, if `ok`. Frees the text. */
static json_t *text_outcome(bool ok, const char *key, struct buffer *text)
{
    json_t *result = ok ? json_pack("{so}", key, rpc_text(buffer_text(text))) : NULL;
    buffer_free(text);
    return result;
}

static bool parse(struct job *job, struct backup *backup, struct error *error)
{
    const char *file = "backup";
    struct buffer text = {0};
    bool ok = job_unpack(job, "{drive, text, file?}", error, "{s?s}", "file", &file) &&
              text_param(job->params, "text", &text, error) &&
              backup_parse(file, buffer_text(&text), backup, error);
    buffer_free(&text);
    return ok;
}

static json_t *make(struct job *job, struct error *error)
{
    struct backup backup = {0};
    struct buffer text = {0};
    bool ok = backup_take(job->drive, &backup, error);
    if (ok)
        backup_print(&backup, &text);
    backup_free(&backup);
    return text_outcome(ok, "text", &text);
}

static json_t *comparison_json(const struct backup *held, const struct backup *file,
                               enum backup_comparison comparison)
{
    struct buffer lines = {0};
    backup_compare(held, file, comparison, &lines);
    json_t *text = rpc_text(buffer_text(&lines));
    buffer_free(&lines);
    return text;
}

static json_t *diff(struct job *job, struct error *error)
{
    struct backup held = {0};
    struct backup file = {0};
    json_t *result = NULL;
    if (parse(job, &file, error) && backup_take_like(job->drive, &file, &held, error))
        result =
            json_pack("{so so so}", "differences", comparison_json(&held, &file, COMPARE_ALL),
                      "changes", comparison_json(&held, &file, COMPARE_FOR_RESTORE_WITHOUT_LINK),
                      "changes_with_link", comparison_json(&held, &file, COMPARE_FOR_RESTORE));
    struct error refusal;
    if (result && !backup_check_fit(job->drive, &file, &refusal))
        json_object_set_new(result, "refusal", rpc_text(refusal.message));
    backup_free(&held);
    backup_free(&file);
    return result;
}

static json_t *restore(struct job *job, struct error *error)
{
    struct backup backup = {0};
    struct buffer changes = {0};
    int with_link = false;
    bool ok = job_unpack(job, "{drive, text, link?}", error, "{s?b}", "link", &with_link) &&
              parse(job, &backup, error) &&
              backup_restore(job->drive, &backup, &(struct restore_options){.with_link = with_link},
                             &changes, error);
    backup_free(&backup);
    return text_outcome(ok, "changes", &changes);
}

/* During a jog it would hold the settings that the jog has borrowed. */
static json_t *call_make(const struct rpc_call *call, struct error *error)
{
    static const struct job_type type = {JOB_SURVEY, "backing up", make};
    struct station *station = station_of(call, error);
    const char *doing = station ? worker_doing(station->worker) : NULL;
    if (doing)
        error_set(error, ERROR_REFUSED, "%s is busy %s", station->name, doing);
    return station && !doing ? job_call(call, &type, error) : NULL;
}

JOB_METHOD(call_diff, JOB_SURVEY, "comparing", diff)
JOB_METHOD(call_restore, JOB_LONG, "restoring", restore)

static json_t *decode_file(const struct rpc_call *call, struct error *error)
{
    const char *hex;
    struct buffer bytes = {0};
    struct buffer text = {0};
    bool ok = rpc_unpack(call, "{hex}", error, "{ss}", "hex", &hex) &&
              bytes_from_text(hex, &bytes, error) &&
              text_decode(buffer_text(&bytes), bytes.size, &text, error);
    buffer_free(&bytes);
    return text_outcome(ok, "text", &text);
}

const struct rpc_method backup_methods[] = {
    {"backup.make", call_make},
    {"backup.diff", call_diff},
    {"backup.restore", call_restore},
    {"text.decode", decode_file},
    {0},
};
