/* MIshell scripts, parsed and then run against a drive that answers anything. */
#include "fuzz.h"
#include "lang/mishell/run.h"

enum { ACTIONS_MAX = 60 };

static void interpret(const struct mishell_program *program)
{
    struct mishell_run state;
    struct mishell_action action;
    struct error error;
    mishell_run_start(&state, program);
    for (uint32_t i = 0; i < ACTIONS_MAX && mishell_next(&state, i, &action, &error); i++) {
        if (action.kind == MISHELL_READ)
            mishell_reply(&state, 0x80000000U >> i % 32);
        if (action.kind == MISHELL_END ||
            (action.kind == MISHELL_INPUT &&
             !mishell_answer(&state, action.choice_count ? action.choices[0].text : "-1", &error)))
            break;
    }
    mishell_run_free(&state);
}

static void run(struct input input)
{
    struct buffer text = {0};
    struct mishell_program program = {0};
    struct error error;
    if (take_text(input, &text) && mishell_parse("script", buffer_text(&text), &program, &error)) {
        mishell_warn_of_unset(&program, &(struct reporter){0});
        interpret(&program);
    }
    mishell_free(&program);
    buffer_free(&text);
}

static void sow(void)
{
    seed_files("examples/mibl/*.MIshell");
}

const struct fuzz_target mishell_target = {run, sow};
