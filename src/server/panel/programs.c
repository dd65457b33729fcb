/* The programs that drives store: checking, loading, and following them as they run. */
#include <stdio.h>

#include "lang/pico_plc/rungs.h"
#include "lang/pico_plc/words.h"
#include "lang/traffic_text.h"
#include "server/panel/hints.h"
#include "server/panel/job.h"

static const struct program_ops *program_of(const struct station *station, struct error *error)
{
    if (!station->client->program)
        error_set(error, ERROR_REFUSED, "%s stores no program", station->name);
    return station->client->program;
}

static bool build(const struct station *station, json_t *params, struct buffer *code,
                  struct error *error)
{
    const struct program_ops *program = program_of(station, error);
    struct buffer source = {0};
    bool ok = program && text_param(params, "source", &source, error) &&
              program->language->build("source", buffer_text(&source), code, error);
    buffer_free(&source);
    return ok;
}

static json_t *check(const struct rpc_call *call, struct error *error)
{
    const struct station *station = station_of(call, error);
    struct buffer code = {0};
    json_t *result = NULL;
    if (station && build(station, call->params, &code, error))
        result = json_pack("{so}", "summary", json_sprintf("%zu bytes", code.size));
    buffer_free(&code);
    return result;
}

static json_t *load(struct job *job, struct error *error)
{
    int save = false;
    struct buffer code = {0};
    bool ok = job_unpack(job, "{drive, source, save?}", error, "{s?b}", "save", &save) &&
              build(job->station, job->params, &code, error) &&
              job->drive->client->program->load(job->drive, (const uint8_t *)code.data, code.size,
                                                save, error);
    buffer_free(&code);
    return job_outcome(ok);
}

static json_t *fetch(struct job *job, struct error *error)
{
    const struct program_ops *program = program_of(job->station, error);
    struct buffer code = {0};
    struct buffer source = {0};
    json_t *result = NULL;
    if (program && program->fetch(job->drive, &code, error)) {
        program->language->dump((const uint8_t *)buffer_text(&code), code.size, &source);
        result = json_pack("{so so}", "code", json_hex(code.data, code.size), "source",
                           rpc_text(buffer_text(&source)));
    }
    buffer_free(&code);
    buffer_free(&source);
    return result;
}

static json_t *switch_program(struct job *job, struct error *error)
{
    const struct program_hints *hints = &hints_of(job->drive->client->family)->program;
    int on;
    if (!program_of(job->station, error) ||
        !job_unpack(job, "{drive, on}", error, "{sb}", "on", &on))
        return NULL;
    const struct order *order = on ? &hints->start : &hints->halt;
    return job_outcome(drive_set(job->drive, order->param, order->counts, error));
}

/* ---- The ladder ---- */

/* Reads each word that a contact looks at, once. The table's elements cannot be reached without
 * moving Pr43 under the program's feet, so a contact on one counts as 0, and says so. */
static bool read_contacts(struct drive *drive, const struct rungs *rungs, uint16_t *words,
                          struct error *error)
{
    bool is_read[UINT8_MAX + 1] = {0};
    for (const struct rung *rung = rungs->items; rung < rungs->items + rungs->count; rung++) {
        for (size_t i = 0; i < rung->part_count; i++) {
            unsigned number = rung->parts[i].instruction.a;
            if (rung->parts[i].kind != RUNG_CONTACT || is_read[number] ||
                pico_plc_is_constant(number) || number >= PICO_PLC_FIRST_ELEMENT)
                continue;
            char name[8];
            int64_t value = 0;
            snprintf(name, sizeof name, "Pr%u", number);
            if (!drive_get(drive, name, &value, error) && error->kind != ERROR_INPUT)
                return false;
            words[number] = (uint16_t)value;
            is_read[number] = true;
        }
    }
    return true;
}

static json_t *part_json(const struct rung_part *part)
{
    static const char *const kinds[] = {
        [RUNG_CONTACT] = "contact", [RUNG_CARRY] = "carry", [RUNG_COIL] = "coil"};
    static const char *const marks[PICO_PLC_OPCODES] = {
        [PICO_PLC_OUTN] = "/", [PICO_PLC_SET] = "S", [PICO_PLC_RES] = "R", [PICO_PLC_FIN] = "F"};
    const struct pico_plc_instruction *instruction = &part->instruction;
    bool computes = pico_plc_is_arithmetic(instruction->opcode);
    bool is_box = computes || instruction->opcode == PICO_PLC_END;
    struct pico_plc_text label = {"END"};
    if (instruction->opcode != PICO_PLC_END)
        label = computes ? pico_plc_formula(instruction) : pico_plc_bit_name(instruction);
    struct pico_plc_text meaning = {""};
    if (part->kind == RUNG_CONTACT && instruction->a >= PICO_PLC_FIRST_ELEMENT)
        meaning = (struct pico_plc_text){"not read; taken as 0"};
    else if (!is_box)
        meaning = pico_plc_bit_meaning(instruction);
    const char *mark = marks[instruction->opcode];
    return json_pack("{ss ss ss ss si si si sb sb sb}", "kind", is_box ? "box" : kinds[part->kind],
                     "label", label.text, "meaning", meaning.text, "mark", mark ? mark : "", "row",
                     part->row, "column", part->column, "join_column", part->join_column, "negated",
                     part->negated, "conducts", part->conducts, "powered", part->powered);
}

static json_t *rungs_json(const struct rungs *rungs)
{
    json_t *list = json_array();
    for (size_t index = 0; index < rungs->count; index++) {
        const struct rung *rung = &rungs->items[index];
        json_t *parts = json_array();
        for (size_t i = 0; i < rung->part_count; i++)
            json_array_append_new(parts, part_json(&rung->parts[i]));
        json_array_append_new(list,
                              json_pack("{si si si so}", "step", rung->step, "rows", rung->rows,
                                        "columns", rung->columns, "parts", parts));
    }
    return list;
}

/* The caller brings the code, as fetching it each time would fill a real line. */
static bool add_ladder(struct job *job, json_t *result, struct error *error)
{
    const char *hex;
    struct buffer code = {0};
    bool ok = job_unpack(job, "{drive, code}", error, "{ss}", "code", &hex) &&
              bytes_from_text(hex, &code, error);
    size_t size = code.size < PICO_PLC_PROGRAM_SIZE ? code.size : PICO_PLC_PROGRAM_SIZE;
    struct rungs rungs = rungs_from_code((const uint8_t *)buffer_text(&code), size);
    uint16_t words[UINT8_MAX + 1] = {0};
    ok = ok && read_contacts(job->drive, &rungs, words, error);
    if (ok) {
        rungs_trace(&rungs, words);
        json_object_set_new(result, "rungs", rungs_json(&rungs));
    }
    rungs_free(&rungs);
    buffer_free(&code);
    return ok;
}

static json_t *trace(struct job *job, struct error *error)
{
    struct drive *drive = job->drive;
    const struct program_hints *hints = &hints_of(drive->client->family)->program;
    struct param_ref ref;
    int64_t state;
    int64_t counter = 0;
    if (!program_of(job->station, error) ||
        !drive_get_ref(drive, hints->state, &ref, &state, error) ||
        (hints->counter && !drive_get(drive, hints->counter, &counter, error)))
        return NULL;

    bool running = state == hints->running;
    const char *text = param_meaning(&ref, state);
    json_t *result = json_pack("{sb ss so*}", "running", running, "text",
                               text ? text : (running ? "running" : "halted"), "counter",
                               hints->counter ? json_integer(counter) : NULL);
    if (!hints->is_ladder || add_ladder(job, result, error))
        return result;
    json_decref(result);
    return NULL;
}

JOB_METHOD(call_load, JOB_LONG, "loading a program", load)
JOB_METHOD(call_fetch, JOB_SURVEY, "reading the program", fetch)
JOB_METHOD(call_switch, JOB_BRIEF, .run = switch_program)
JOB_METHOD(call_trace, JOB_LOOK, .run = trace)

const struct rpc_method program_methods[] = {
    {"program.check", check},     {"program.load", call_load},   {"program.fetch", call_fetch},
    {"program.run", call_switch}, {"program.trace", call_trace}, {0},
};
