#include "lang/mishell/run.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "lang/mishell/text.h"
#include "lang/mishell/value.h"

/* What a statement has come to. */
enum outcome { GO_ON, ACT, FAILED };

void mishell_run_start(struct mishell_run *run, const struct mishell_program *program)
{
    *run = (struct mishell_run){
        .program = program,
        .variables = alloc_zeroed(program->variables.count, sizeof(*run->variables)),
    };
}

void mishell_run_free(struct mishell_run *run)
{
    free(run->variables);
    mishell_journal_free(&run->journal);
    buffer_free(&run->rendered);
    buffer_free(&run->shown);
}

bool mishell_blame(const struct mishell_run *run, struct error *error)
{
    return fail_at(error, "%s:%u", run->program->name, run->current ? run->current->line : 1);
}

static const char *render(struct mishell_run *run)
{
    buffer_consume(&run->rendered, run->rendered.size);
    mishell_text_render(&run->current->text, run->variables, &run->rendered);
    return buffer_text(&run->rendered);
}

/* The drive would ignore a request of the wrong length, and the script would never know. */
static bool compose_request(struct mishell_run *run, struct mishell_action *action,
                            struct error *error)
{
    bool write = run->current->verb == MISHELL_DO_WRITE;
    size_t count = write ? MISHELL_WRITE_DIGITS : MISHELL_READ_DIGITS;
    const char *digits = render(run);
    if (strlen(digits) != count || strchr(digits, '-'))
        return fail(error, ERROR_INPUT, "the request comes to '%c%s', but needs %zu hex digits",
                    write ? 'W' : 'R', digits, count);

    uint64_t number = strtoull(digits, NULL, 16);
    action->kind = write ? MISHELL_WRITE : MISHELL_READ;
    action->reg = (uint8_t)(write ? number >> 32 : number);
    action->value = write ? (uint32_t)number : 0;
    return true;
}

static bool compose_delay(int32_t delay_ms, struct mishell_action *action, struct error *error)
{
    *action = (struct mishell_action){.kind = MISHELL_DELAY, .value = (uint32_t)delay_ms};
    return delay_ms >= 0 || fail(error, ERROR_INPUT, "cannot wait for %d ms", delay_ms);
}

static enum outcome compose_text(struct mishell_run *run, enum mishell_action_kind kind,
                                 struct mishell_action *action)
{
    *action = (struct mishell_action){
        .kind = kind,
        .text = render(run),
        .value = run->current->value,
        .choices = run->current->choices,
        .choice_count = run->current->choice_count,
    };
    return ACT;
}

/* NULL for `text` brings out what the journal has held back. */
static enum outcome compose_print(struct mishell_run *run, const char *text,
                                  uint32_t time_of_day_ms, struct mishell_action *action)
{
    struct mishell_journal_style style = {
        .stamped = run->settings[MISHELL_TIME_IN_JOURNAL],
        .drop_repeats = run->settings[MISHELL_DROP_REPEATS],
        .time_of_day_ms = time_of_day_ms,
    };
    buffer_consume(&run->shown, run->shown.size);
    if (text)
        mishell_journal_write(&run->journal, &style, text, &run->shown);
    else
        mishell_journal_flush(&run->journal, &style, &run->shown);

    *action = (struct mishell_action){.kind = MISHELL_PRINT, .text = buffer_text(&run->shown)};
    return run->shown.size > 0 ? ACT : GO_ON;
}

static bool call(struct mishell_run *run, struct error *error)
{
    if (run->depth == MISHELL_CALL_DEPTH_MAX)
        return fail(error, ERROR_INPUT, "calls may nest %d deep at most; is a $return missing?",
                    MISHELL_CALL_DEPTH_MAX);
    run->returns[run->depth++] = run->next;
    run->next = run->current->then;
    return true;
}

static bool return_from_call(struct mishell_run *run, struct error *error)
{
    if (run->depth == 0)
        return fail(error, ERROR_INPUT, "$return without a $call");
    run->next = run->returns[--run->depth];
    return true;
}

static enum outcome execute(struct mishell_run *run, uint32_t time_of_day_ms,
                            struct mishell_action *action, struct error *error)
{
    const struct mishell_statement *statement = run->current;
    int32_t result; /* 0 for a statement without an expression */
    if (!mishell_evaluate(run->variables, &statement->expression, &result, error))
        return FAILED;

    switch (statement->verb) {
    case MISHELL_DO_NOTHING:
        break;
    case MISHELL_DO_ASSIGN:
        mishell_store(run->variables, &statement->target, result);
        break;
    case MISHELL_DO_SET:
        run->settings[statement->setting] = statement->value;
        break;
    case MISHELL_DO_GOTO:
        run->next = statement->then;
        break;
    case MISHELL_DO_IF:
        run->next = result ? statement->then : statement->otherwise;
        break;
    case MISHELL_DO_STOP:
        run->next = run->program->count;
        break;
    case MISHELL_DO_CALL:
        return call(run, error) ? GO_ON : FAILED;
    case MISHELL_DO_RETURN:
        return return_from_call(run, error) ? GO_ON : FAILED;
    case MISHELL_DO_READ:
    case MISHELL_DO_WRITE:
        return compose_request(run, action, error) ? ACT : FAILED;
    case MISHELL_DO_DELAY:
        return compose_delay(result, action, error) ? ACT : FAILED;
    case MISHELL_DO_PRINT:
        return compose_print(run, render(run), time_of_day_ms, action);
    case MISHELL_DO_CLEAR:
        mishell_journal_free(&run->journal);
        return compose_text(run, MISHELL_CLEAR, action);
    case MISHELL_DO_MESSAGE:
        return compose_text(run, MISHELL_MESSAGE, action);
    case MISHELL_DO_INPUT:
        return compose_text(run, MISHELL_INPUT, action);
    case MISHELL_DO_CONNECT:
        return compose_text(run, MISHELL_CONNECT, action);
    }
    return GO_ON;
}

bool mishell_next(struct mishell_run *run, uint32_t time_of_day_ms, struct mishell_action *action,
                  struct error *error)
{
    while (run->next < run->program->count) {
        if (run->unpaid_statements == MISHELL_STATEMENTS_PER_MS) {
            run->unpaid_statements = 0;
            return compose_delay(1, action, error);
        }
        run->unpaid_statements++;
        run->current = &run->program->statements[run->next++];

        enum outcome outcome = execute(run, time_of_day_ms, action, error);
        if (outcome != GO_ON)
            return outcome == ACT || mishell_blame(run, error);
    }
    if (compose_print(run, NULL, time_of_day_ms, action) != ACT)
        *action = (struct mishell_action){.kind = MISHELL_END};
    return true;
}

void mishell_reply(struct mishell_run *run, uint32_t value)
{
    run->variables[MISHELL_REPLY_VARIABLE] = (int32_t)value;
}

bool mishell_answer(struct mishell_run *run, const char *answer, struct error *error)
{
    const struct mishell_statement *question = run->current;
    int32_t number = 0;
    bool numeric = scan_whole_number(answer, &number);
    bool accepted = numeric && question->choice_count == 0;

    for (size_t i = 0; i < question->choice_count && !accepted; i++) {
        const struct mishell_choice *choice = &question->choices[i];
        accepted = strcasecmp(answer, choice->text) == 0 || (numeric && number == choice->value);
        if (accepted)
            number = choice->value;
    }
    if (accepted) {
        run->variables[MISHELL_INPUT_VARIABLE] = number;
        return true;
    }

    error_set(error, ERROR_INPUT, "the answer '%s' is not %s", answer,
              question->choice_count ? "one of " : "a whole number such as 18 or h12");
    for (size_t i = 0; i < question->choice_count; i++)
        error_append(error, "%s%s", i ? ", " : "", question->choices[i].text);
    return false;
}
