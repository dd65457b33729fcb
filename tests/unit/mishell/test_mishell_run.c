/* What each statement does. */
#include <stdio.h>
#include <string.h>

#include "mishell/transcript.h"
#include "support/unit.h"

/* With @a and @b as in section 5.7 of the manual, the statement leaves `expected` in @b. */
static void check_result(const char *statement, const char *expected)
{
    char source[200];
    snprintf(source, sizeof source, "@a=16\n@b = hABCD1234\n%s\n$outjnl \"[@b H8]\"", statement);
    assert_transcript(source, expected);
}

static void operators_give_the_manuals_results(void **state)
{
    (void)state;
    check_result("@b = @a + 10", "0000001A");
    check_result("@b = @a - 10", "00000006");
    check_result("@b = @a \u2013\u00A010", "00000006");
    check_result("@b = @a * 10", "000000A0");
    check_result("@b = @a / 10", "00000001");
    check_result("@b = @a % 7", "00000002");
    check_result("@b = @b && h0F10", "00000210");
    check_result("@b = @b || h0111", "ABCD1335");
    check_result("@b = @b >> 20", "FFFFFABC");
    check_result("@b = @b << 24", "34000000");
}

static void fields_are_set_and_read(void **state)
{
    (void)state;
    check_result("@b.b0 = 1", "ABCD1235");
    check_result("@b.q1 = hC", "ABCD12C4");
    check_result("@b.o2 = hEF", "ABEF1234");
    check_result("@b.w1 = hDCBA", "DCBA1234");
    check_result("@b.q1 = -1", "ABCD12F4");
    check_result("@b.b31 = 2", "2BCD1234");
    check_result("@b = @b.w1", "0000ABCD");
    check_result("@b = @b.o3 + @b.q0", "000000AF");
    check_result("@b = @b.b31", "00000001");
}

static void arithmetic_is_signed_and_wraps(void **state)
{
    (void)state;
    check_result("@b = -7 / 2", "FFFFFFFD");
    check_result("@b = -7 % 2", "FFFFFFFF");
    check_result("@b=@a*-6", "FFFFFFA0");
    check_result("@b = @a -1", "0000000F");
    check_result("@b = 2147483647 + 1", "80000000");
    check_result("@b = -2147483648 / -1", "80000000");
    check_result("@b = -2147483648 % -1", "00000000");
    check_result("@b = h10000 * h10001", "00010000");
    check_result("@b = 4294967295", "FFFFFFFF");
    check_result("@b = 010", "0000000A");
    check_result("@b = @b << 32", "00000000");
    check_result("@b = @b >> 99", "FFFFFFFF");
    check_result("@b = @A", "00000000");
}

static void comparisons_are_signed(void **state)
{
    (void)state;
    static const char *const operators[] = {"==", "!=", "<", "<=", ">", ">="};
    static const char *const truths[] = {"ny", "yn", "yn", "yy", "nn", "ny"};
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        char source[200];
        snprintf(source, sizeof source,
                 "@a = hFFFFFFFF\n$call test\n@a = 1\n$call test\n$stop\n$label test\n"
                 "$if (@a%s1) +3\n$outjnl n\n$return\n$outjnl y\n$return",
                 operators[i]);
        assert_transcript(source, truths[i]);
    }
}

static void jumps_count_statements_and_labels(void **state)
{
    (void)state;
    assert_transcript("$goto +3\n\n; note\nR01\n$label x\nR02", "<R02>");
    assert_transcript("$label x\n@n = @n + 1\nR0[@n H1]\n$if @n < 2 -3", "<R01><R02>");
    assert_transcript("$goto +2\nR01", "");
    assert_transcript("$if (1 > 0) $then +2 $else no\nR01\nR02\n$label no\nR03", "<R02><R03>");
    assert_transcript("$if (0 > 1) $then +2 $else no\nR01\nR02\n$label no\nR03", "<R03>");
    assert_transcript("$goto a\n$label A\nR01\n$label a\nR02", "<R02>");
    assert_transcript("$call a\nR03\n$stop\n$label a\n$call b\nR02\n$return\n"
                      "$label b\nR01\n$return",
                      "<R01><R02><R03>");
}

static void requests_take_computed_digits(void **state)
{
    (void)state;
    assert_transcript("@v = -2\nW21[@v H8] ; note\nw2800000bb8", "<W21 FFFFFFFE><W28 00000BB8>");
    assert_transcript("@v = h1A5\nW[@v.o0 H2]00010[@v.b8][@v.o0 H2]", "<WA5 000101A5>");
    assert_transcript("R58\nW1000000001\n$outjnl [@MISH_RepVal]", "<R58><W10 00000001>88");
    assert_transcript("R58\n@MISH_RepVal = @mish_repval + 1\n$outjnl [@MISH_RepVal]", "<R58>89");
}

static void values_are_formatted(void **state)
{
    (void)state;
    assert_transcript("@v = 300\n$journal [@v][ @v ] [@v D5] [@v D2] [@v H] [@v H4] [@v.q1 H2]",
                      "300300 00300 300 12C 012C 02\n");
    assert_transcript("@v = -5\n$journal [@v] [@v D2] [@v H2] [@z D0]", "-5 -05 FFFFFFFB 0\n");
}

static void journal_text_is_only_text(void **state)
{
    (void)state;
    assert_transcript("$journal", "\n");
    assert_transcript("$journal\\nend", "\nend\n");
    assert_transcript("  $journal    indented  ; note", "   indented\n");
    assert_transcript("$journal W0F1A2B3C4D \\cnote", "W0F1A2B3C4D ;note\n");
    assert_transcript("$journal 50%s \"q\" [x] @v $stop C:\\dir\\",
                      "50%s \"q\" [x] @v $stop C:\\dir\\\n");
    assert_transcript("$outjnl \" a;b \" ; \"note\"\n$outjnl \"\"c\"\\n\"", " a;b \"c\"\n");
    assert_transcript("$clearjournal\n$message a\\nb [@v H2]", "<clear><message a\nb 00>");
}

static void lines_get_time_stamps(void **state)
{
    (void)state;
    assert_transcript("$set (TimeInJournal = ON)\n$outjnl a\n$journal b\\n\\nc\n"
                      "$set (TimeInJournal = OFF)\n$journal d",
                      "09:05:07.042 ab\n\n09:05:07.042 c\nd\n");
}

static void repeated_lines_are_dropped(void **state)
{
    (void)state;
    assert_transcript("$set (RepInJournal = DIFF)\n$journal ab\n$journal ab\n$outjnl a\n"
                      "$journal b\n$outjnl a\nR01\n$journal c\n$journal ab\n$outjnl a",
                      "ab\n<R01>ac\nab\na");
    assert_transcript("$diffrep\n$journal a\n$journal a\n$set RepInJournal=ALL\n$journal a",
                      "a\na\n");
    assert_transcript("$diffrep\n$journal a\n$clearjournal\n$journal a", "a\n<clear>a\n");
}

static void input_takes_a_number_or_a_choice(void **state)
{
    (void)state;
    const char *any = "$input \"n\"\n$outjnl [@MISH_INPUT]";
    const char *listed = "$input \"n\" { 20 | go on |h10}\n$outjnl [@MISH_INPUT]";
    assert_string_equal(transcript_with(any, "-h10"), "<input n>-16");
    assert_string_equal(transcript_with(any, "1,5"),
                        "<input n><the answer '1,5' is not a whole number such as 18 or h12>");
    assert_string_equal(transcript_with(listed, "20"), "<input n>20");
    assert_string_equal(transcript_with(listed, "16"), "<input n>16");
    assert_string_equal(transcript_with(listed, "Go On"), "<input n>2");
    assert_string_equal(transcript_with(listed, "3"),
                        "<input n><the answer '3' is not one of 20, go on, h10>");
}

static void link_settings_and_delays_reach_the_caller(void **state)
{
    (void)state;
    assert_transcript("$comsetting (, 115200 , MIBL )\n$comsetting (COM11, , )\n"
                      "$set driver=MIBL\n$set baud=9600",
                      "<connect ,115200><connect COM11,0><connect ,0><connect ,9600>");
    assert_transcript("@t = 7\n$delay 100\n$DELAY @t\n$delay [@t]", "<100 ms><7 ms><7 ms>");
}

static void a_busy_loop_takes_time(void **state)
{
    (void)state;
    assert_transcript("@n = @n + 1\n$if (@n < 1250) -1\n$outjnl [@n]", "<1 ms><1 ms>1250");
    assert_mentions(transcript_with("$goto +0", ""), "<1 ms><still running>");
}

static void errors_name_their_line(void **state)
{
    (void)state;
    assert_transcript("R01\n\n@a = 1 / @z\nR02", "<R01><t:3: division by zero>");
    assert_transcript("@a = 1 % 0", "<t:1: division by zero>");
    assert_transcript("@a = 1 << -1", "<t:1: cannot shift by -1 bits>");
    assert_transcript("@t = -1\n$delay @t", "<t:2: cannot wait for -1 ms>");
    assert_transcript("$return", "<t:1: $return without a $call>");
    assert_transcript("$call +0",
                      "<1 ms><t:1: calls may nest 1000 deep at most; is a $return missing?>");
    assert_transcript("@v = h100\nW81000101[@v H2]",
                      "<t:2: the request comes to 'W81000101100', but needs 10 hex digits>");
    assert_transcript("@v = -1\nR[@v]",
                      "<t:2: the request comes to 'R-1', but needs 2 hex digits>");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_give_the_manuals_results),
        cmocka_unit_test(fields_are_set_and_read),
        cmocka_unit_test(arithmetic_is_signed_and_wraps),
        cmocka_unit_test(comparisons_are_signed),
        cmocka_unit_test(jumps_count_statements_and_labels),
        cmocka_unit_test(requests_take_computed_digits),
        cmocka_unit_test(values_are_formatted),
        cmocka_unit_test(journal_text_is_only_text),
        cmocka_unit_test(lines_get_time_stamps),
        cmocka_unit_test(repeated_lines_are_dropped),
        cmocka_unit_test(input_takes_a_number_or_a_choice),
        cmocka_unit_test(link_settings_and_delays_reach_the_caller),
        cmocka_unit_test(a_busy_loop_takes_time),
        cmocka_unit_test(errors_name_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
