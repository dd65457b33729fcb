/* Text and numbers as people type them. */
#include <string.h>

#include "base/file.h"
#include "base/ini_file.h"
#include "base/nearest.h"
#include "base/parse.h"
#include "protocol/param.h"
#include "support/unit.h"

static struct error error;

static void numbers_are_read_in_every_usual_form(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value;
    } good[] = {{"31", 31},   {"+031", 31}, {"0x1F", 31},    {"1fh", 31},    {"0b11111", 31},
                {"-.5", -.5}, {"0,5", 0.5}, {"0,125", .125}, {"1.500", 1.5}, {"5e-1", 0.5}};
    static const char *const bad[] = {"", "-", "0x", "1,500", "1.2.3", "12 rpm", "nan", "1e999"};
    double value;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(parse_number(good[i].text, &value, &error));
        assert_near(value, good[i].value, 0);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(parse_number(bad[i], &value, &error));
        assert_mentions(error.message, bad[i]);
    }
}

static void a_duration_needs_its_unit(void **state)
{
    (void)state;
    uint64_t duration_us;
    assert_true(parse_duration("1.5min", &duration_us, &error));
    assert_int_equal(duration_us, 90000000);
    assert_true(parse_duration("250 MS", &duration_us, &error));
    assert_int_equal(duration_us, 250000);
    assert_false(parse_duration("250", &duration_us, &error));
    assert_false(parse_duration("-1s", &duration_us, &error));
}

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_encoding_gives_the_same_text(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
    } files[] = {
        {BYTES("x\n\xC3\xA9")},   {BYTES("\xEF\xBB\xBFx\r\n\xC3\xA9\r\n")},
        {BYTES("x\r\xE9\r\x1A")}, {BYTES("\xFF\xFEx\0\r\0\n\0\xE9\0")},
        {BYTES("\0x\0\n\0\xE9")},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct buffer text = {0};
        assert_true(text_decode(files[i].bytes, files[i].size, &text, &error));
        assert_string_equal(text.data, "x\n\xC3\xA9\n");
        buffer_free(&text);
    }
}

static void ini_entries_keep_their_lines_and_lose_their_comments(void **state)
{
    (void)state;
    struct ini_file file;
    assert_true(ini_file_parse("f", "; a\n[s]\n\n0x607D:2 = \"a;b\" # c\n", &file, &error));
    assert_int_equal(file.count, 2);
    assert_string_equal(file.entries[1].key, "0x607D:2");
    assert_string_equal(file.entries[1].value, "a;b");
    assert_int_equal(file.entries[1].line, 4);
    ini_file_free(&file);

    assert_false(ini_file_parse("f", "[s]\nspeed\n", &file, &error));
    assert_mentions(error.message, "f:2:");
    ini_file_free(&file);
}

static void swapped_letters_find_their_name(void **state)
{
    (void)state;
    struct nearest nearest = {.wanted = "sepED"};
    nearest_offer(&nearest, "SEND");
    nearest_offer(&nearest, "SPEED");
    nearest_offer(&nearest, "SPEED_VALID");
    assert_string_equal(nearest.best, "SPEED");
}

static void a_message_holds_whole_characters_only(void **state)
{
    (void)state;
    error_set(&error, ERROR_INPUT, "'%.5s'", "\u6E29\u5EA6");
    assert_string_equal(error.message, "'\u6E29'");

    error_set(&error, ERROR_INPUT, "%*s", (int)sizeof error.message - 2, "");
    error_append(&error, "\u00E9");
    assert_int_equal(strlen(error.message), sizeof error.message - 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_read_in_every_usual_form),
        cmocka_unit_test(a_duration_needs_its_unit),
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(ini_entries_keep_their_lines_and_lose_their_comments),
        cmocka_unit_test(swapped_letters_find_their_name),
        cmocka_unit_test(a_message_holds_whole_characters_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
