/* What the host reads: replies, traffic and datasheet figures. */
#include <string.h>

#include "host/clients/mibl/ops.h"
#include "host/datasheet.h"
#include "protocol/mibl_line.h"
#include "support/unit.h"

static struct mibl_line reply_in(const char *text)
{
    struct mibl_reader reader = {0};
    struct mibl_line line = {0};
    for (; *text; text++)
        line = mibl_take_reply(&reader, (uint8_t)*text);
    return line;
}

static void a_reply_may_have_any_white_space_before_its_prompt(void **state)
{
    (void)state;
    static const char *const replies[] = {"0139323435\r\n>", "0139323435\r>", "0139323435 \r\n>"};
    for (size_t i = 0; i < COUNT_OF(replies); i++) {
        struct mibl_line line = reply_in(replies[i]);
        assert_int_equal(line.kind, MIBL_LINE_VALUE);
        assert_int_equal(line.reg, 1);
        assert_int_equal(line.value, 0x39323435);
    }
    assert_int_equal(reply_in(" \r\n>").kind, MIBL_LINE_PROMPT);
    assert_int_equal(reply_in("0139323435\r\n").kind, MIBL_LINE_PARTIAL);
    assert_int_equal(reply_in("013932343\r\n>").kind, MIBL_LINE_MALFORMED);
    assert_int_equal(reply_in("01393234G5\r\n>").kind, MIBL_LINE_MALFORMED);
    assert_int_equal(reply_in("0139323435013932343\r\n>").kind, MIBL_LINE_MALFORMED);
}

static void traffic_is_shown_by_name(void **state)
{
    (void)state;
    static const char *const turns[] = {
        "R28\r", "28138812C0\r\n>", "W8100010180\r", " \r\n>",
        "R77\r", "7700000000\r\n>", "r28\r",         " \r\n>",
    };
    void *memory = test_calloc(1, mibl_decoder.state_size);
    struct buffer lines = {0};
    for (size_t i = 0; i < COUNT_OF(turns); i++) {
        for (const char *byte = turns[i]; *byte; byte++) {
            struct traffic traffic = {.from_drive = i % 2, .bytes = (const void *)byte, .size = 1};
            mibl_decoder.feed(memory, &traffic, &lines);
        }
    }
    assert_string_equal(buffer_text(&lines),
                        "read R28 U_MAX\nR28 U_MAX = 48 V\n"
                        "write R81 CMD_NUM = 0x00010180 (VALUE 128, DIRECTION, ENABLE)\ndone\n"
                        "read R77\nR77 = 0x00000000\nline not understood\n");
    buffer_free(&lines);
    test_free(memory);
}

static void figures_are_read_in_datasheet_units(void **state)
{
    (void)state;
    static const struct {
        enum datasheet_quantity quantity;
        const char *text;
        double si;
    } cases[] = {
        {DATASHEET_RESISTANCE, "1,8 Ω", 1.8},
        {DATASHEET_RESISTANCE, "350mOhms", 0.35},
        {DATASHEET_INDUCTANCE, "2230 µH", 2.23e-3},
        {DATASHEET_INDUCTANCE, "2.23e-3", 2.23e-3},
        {DATASHEET_TORQUE_CONSTANT, "35 mN.m/A", 0.035},
        {DATASHEET_TORQUE_CONSTANT, "4.956oz-in/A", 0.035},
        {DATASHEET_TORQUE_CONSTANT, "3.665V/kRPM", 0.035},
        {DATASHEET_TORQUE_CONSTANT, "272.8rpm/V", 0.035},
        {DATASHEET_INERTIA, "240 g·cm²", 24e-6},
        {DATASHEET_INERTIA, "24e-6kg*m^2", 24e-6},
        {DATASHEET_FREQUENCY, "62.83rad/s", 10},
    };
    struct error error;
    double value;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(datasheet_parse(cases[i].quantity, cases[i].text, &value, &error));
        assert_near(value, cases[i].si, 1e-3 * cases[i].si);
    }
    assert_false(datasheet_parse(DATASHEET_INDUCTANCE, "2ohm", &value, &error));
    assert_mentions(error.message, "H, mH, uH");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reply_may_have_any_white_space_before_its_prompt),
        cmocka_unit_test(traffic_is_shown_by_name),
        cmocka_unit_test(figures_are_read_in_datasheet_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
