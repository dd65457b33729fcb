/* What the parser refuses, and where it says that the fault is. */
#include <stdio.h>
#include <string.h>

#include "base/buffer.h"
#include "lang/mishell/program.h"
#include "mishell/transcript.h"
#include "support/unit.h"

static void check_refusal(const char *source, const char *place, const char *cause)
{
    const char *said = transcript_with(source, "");
    if (strncmp(said, place, strlen(place)) != 0 || !strstr(said, cause))
        fail_msg("%.60s\ngave %s", source, said);
}

static void a_fault_is_placed_and_nothing_runs(void **state)
{
    (void)state;
    static const struct {
        const char *line;
        unsigned column;
        const char *cause;
    } cases[] = {
        {"$jornal x", 2, "nearest is 'journal'"},
        {"hello", 1, "not 'hello'"},
        {"R1", 2, "2 hex digits"},
        {"R2G", 2, "2 hex digits"},
        {"R[@v H8]", 2, "2 hex digits"},
        {"W810001080", 2, "8 for the value"},
        {"W21 0000000", 2, "no space"},
        {"W21[@v.o0 H2]", 2, "8 for the value"},
        {"@a", 3, "expected '='"},
        {"@a = ", 6, "before the end of the line"},
        {"@a = 12x", 6, "not '12x'"},
        {"@a = 1,5", 6, "whole number"},
        {"@a = 4294967296", 6, "32 bits"},
        {"@a = -2147483649", 6, "32 bits"},
        {"@a = h100000000", 6, "32 bits"},
        {"@a = 1 & 2", 8, "one of + -"},
        {"@a = 1 + 2 * 3", 12, "one operator only"},
        {"@a.b32 = 1", 3, "a field"},
        {"@a.q8 = 1", 3, "a field"},
        {"@a.o4 = 1", 3, "a field"},
        {"@a.w2 = 1", 3, "a field"},
        {"@a.", 3, "a field"},
        {"$if (@a = 1) +1", 9, "one of =="},
        {"$if (@a == 1 +1", 14, "expected ')'"},
        {"$if (@a == 1)", 14, "a label"},
        {"$if (@a == 1) +1 $else nowhere", 24, "unknown label 'nowhere'"},
        {"$goto Start", 7, "nearest is 'start'"},
        {"$goto -3", 7, "before the start"},
        {"$goto +2", 7, "beyond the end"},
        {"$goto +4294967295", 7, "beyond the end"},
        {"$label start", 8, "already on line 1"},
        {"$stop now", 7, "the end of the line"},
        {"$delay -1", 8, "0 ms or more"},
        {"$journal \u00E9 [@a X2]", 16, "a format"},
        {"$journal [@a H8", 16, "expected ']'"},
        {"$journal [@a H33]", 15, "32 digits"},
        {"$journal \033[2J", 10, "control character 1Bh"},
        {"$outjnl \"a", 9, "never closed"},
        {"$input n", 8, "quotation marks"},
        {"$input \"n\" {a||b}", 15, "a choice"},
        {"$input \"n\" {a|b", 16, "expected '}'"},
        {"$set (eco = ON)", 7, "nearest is 'echo'"},
        {"$set (echo = 1)", 14, "ON, OFF or response"},
        {"$comsetting (,fast,)", 15, "a bit rate"},
        {"$comsetting (,,DMAC)", 16, "expected MIBL"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char source[100], place[20];
        snprintf(source, sizeof source, "$label start\nW8100010180\n; note\n%s", cases[i].line);
        snprintf(place, sizeof place, "<t:4:%u: ", cases[i].column);
        check_refusal(source, place, cases[i].cause);
    }
}

static bool parses(const char *source)
{
    struct error error;
    struct mishell_program program;
    bool parsed = mishell_parse("t", source, &program, &error);
    mishell_free(&program);
    return parsed;
}

/* `limit` pieces after `head` parse, and one more does not. Each piece may have a number. */
static void check_limit(const char *head, const char *before, const char *after, unsigned limit,
                        const char *cause)
{
    struct buffer source = {0};
    buffer_format(&source, "%s", head);
    for (unsigned i = 0; i <= limit; i++) {
        if (i == limit)
            assert_true(parses(source.data));
        buffer_format(&source, "%s", before);
        if (after)
            buffer_format(&source, "%u%s", i, after);
    }
    check_refusal(source.data, "<t:", cause);
    buffer_free(&source);
}

static void limits_are_as_stated(void **state)
{
    (void)state;
    check_limit("$journal ", "x", NULL, 4096 - strlen("$journal "), "4096 bytes");
    check_limit("$label ", "x", NULL, 64, "64 bytes");
    check_limit("", "R00\n", NULL, 100000, "100000 statements");
    check_limit("", "$label n", "\n", 10000, "10000 labels");
    check_limit("", "@v", "=1\n", 10000 - MISHELL_BUILT_IN_COUNT, "10000 variables");
}

static void a_script_cut_anywhere_runs_or_is_placed(void **state)
{
    (void)state;
    static const char whole[] = "$comsetting (COM1,115200,MIBL)\n$set (echo = ON)\n$label a\n"
                                "@v.o1 = [@w.b3] || -h12\nR1[@v.q0 H1]\n$outjnl \"\\n[@v D2]\"\n"
                                "$if (@v < 1) $then a $else +1\n$input \"\u00E9\" {1|b}";
    for (int size = 0; size < (int)sizeof whole; size++) {
        char source[sizeof whole];
        snprintf(source, sizeof source, "%.*s", size, whole);
        const char *said = transcript_with(source, "1");
        assert_int_equal(strncmp(said, "<t:", strlen("<t:")) != 0, parses(source));
    }
}

static void keep_warning(void *context, const char *message)
{
    buffer_format(context, "%s\n", message);
}

static void unset_variables_are_pointed_out(void **state)
{
    (void)state;
    struct buffer warnings = {0};
    struct error error;
    struct mishell_program program;
    assert_true(
        mishell_parse("t", "@a = @b + @MISH_RepVal\n$journal [@A]\n@b.b0 = 1", &program, &error));
    mishell_warn_of_unset(&program, &(struct reporter){.warn = keep_warning, .context = &warnings});
    assert_string_equal(warnings.data, "t:2: @A is never set, so it is always 0\n");
    mishell_free(&program);
    buffer_free(&warnings);
}

static unsigned assumed_line(const char *source)
{
    struct error error;
    struct mishell_program program;
    assert_true(mishell_parse("t", source, &program, &error));
    unsigned line = program.assumed_line;
    mishell_free(&program);
    return line;
}

static void lines_that_rest_on_an_assumption_are_noted(void **state)
{
    (void)state;
    assert_int_equal(assumed_line("\n$goto +2\nR00\n$label a\n\n$goto a\n$input \"\" {1|2}"), 0);
    assert_int_equal(assumed_line("R00\n$goto +1\n; note\nR00"), 2);
    assert_int_equal(assumed_line("R00\n$label a\n$goto -2\n$input \"\" {a|b}"), 3);
    assert_int_equal(assumed_line("$input \"\" {1|b}"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_is_placed_and_nothing_runs),
        cmocka_unit_test(limits_are_as_stated),
        cmocka_unit_test(a_script_cut_anywhere_runs_or_is_placed),
        cmocka_unit_test(unset_variables_are_pointed_out),
        cmocka_unit_test(lines_that_rest_on_an_assumption_are_noted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
