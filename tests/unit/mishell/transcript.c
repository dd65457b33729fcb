#include "mishell/transcript.h"

#include "lang/mishell/run.h"

enum { ACTIONS_MAX = 1000, TIME_OF_DAY_MS = ((9 * 60 + 5) * 60 + 7) * 1000 + 42 };

static bool play(struct mishell_run *run, const char *answer, struct buffer *out,
                 struct error *error)
{
    uint32_t registers[UINT8_MAX + 1];
    for (uint32_t i = 0; i <= UINT8_MAX; i++)
        registers[i] = i;

    struct mishell_action action;
    for (int i = 0; i < ACTIONS_MAX; i++) {
        if (!mishell_next(run, TIME_OF_DAY_MS, &action, error))
            return false;
        switch (action.kind) {
        case MISHELL_END:
            return true;
        case MISHELL_READ:
            buffer_format(out, "<R%02X>", action.reg);
            mishell_reply(run, registers[action.reg]);
            break;
        case MISHELL_WRITE:
            buffer_format(out, "<W%02X %08X>", action.reg, action.value);
            registers[action.reg] = action.value;
            break;
        case MISHELL_DELAY:
            buffer_format(out, "<%u ms>", action.value);
            break;
        case MISHELL_PRINT:
            buffer_format(out, "%s", action.text);
            break;
        case MISHELL_CLEAR:
            buffer_format(out, "<clear>");
            break;
        case MISHELL_MESSAGE:
            buffer_format(out, "<message %s>", action.text);
            break;
        case MISHELL_INPUT:
            buffer_format(out, "<input %s>", action.text);
            if (!mishell_answer(run, answer, error))
                return false;
            break;
        case MISHELL_CONNECT:
            buffer_format(out, "<connect %s,%u>", action.text, action.value);
            break;
        }
    }
    return fail(error, ERROR_INPUT, "still running");
}

const char *transcript_with(const char *source, const char *answer)
{
    static struct buffer out;
    buffer_free(&out);

    struct error error;
    struct mishell_program program;
    bool ok = mishell_parse("t", source, &program, &error);
    if (ok) {
        struct mishell_run run;
        mishell_run_start(&run, &program);
        ok = play(&run, answer, &out, &error);
        mishell_run_free(&run);
    }
    mishell_free(&program);
    if (!ok)
        buffer_format(&out, "<%s>", error.message);
    return buffer_text(&out);
}
