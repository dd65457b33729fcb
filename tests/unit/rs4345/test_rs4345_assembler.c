/* Command codes are those of the manual's section 6.9. A word reads, in hex digits: four of data,
 * the Modbus type, the system register, and two of jump type and command. */
#include <stdio.h>
#include <string.h>

#include "lang/rs4345/language.h"
#include "protocol/bytes.h"
#include "protocol/rs4345_code.h"
#include "support/draw.h"
#include "support/unit.h"

static struct buffer build(const char *source)
{
    struct buffer code = {0};
    struct error error;
    if (!rs4345_assemble("t.asm", source, &code, &error))
        fail_msg("%s in:\n%s", error.message, source);
    return code;
}

static void expect(const char *source, const char *words)
{
    struct buffer code = build(source);
    struct buffer shown = {0};
    for (size_t at = 0; at < code.size; at += 4)
        buffer_format(&shown, "%s%08X", at ? " " : "", get_le((uint8_t *)code.data + at, 4));
    if (strcmp(buffer_text(&shown), words) != 0)
        fail_msg("'%s' gives %s, not %s", source, buffer_text(&shown), words);
    buffer_free(&shown);
    buffer_free(&code);
}

static void expect_error(const char *source, const char *part)
{
    struct buffer code = {0};
    struct error error;
    if (rs4345_assemble("t.asm", source, &code, &error))
        fail_msg("'%s' builds", source);
    if (error.kind != ERROR_INPUT || !strstr(error.message, part))
        fail_msg("'%s' gives \"%s\", without \"%s\"", source, error.message, part);
    assert_int_equal(code.size, 0);
}

static void control_has_the_manuals_codes(void **state)
{
    (void)state;
    expect("end\nendf\ndelay 1000\nret", "00000000 0000000D 03E80004 0000000B");
    expect("jmp 1\njeq 2\njne 3\njgt 4\njlt 5\ncall 6",
           "00010005 00020006 00030007 00040008 00050009 0006000A");
    expect("djeq 1\ndjne 2\ndjgt 3\ndjlt 4", "00010063 00020064 00030065 00040066");
    expect("jmp +2\njne -1", "00020085 FFFF0087");
    expect("for 5, 23", "1705000C"); /* the manual's example */
}

static void moves_have_the_manuals_codes(void **state)
{
    (void)state;
    expect("mov BX, 7\nmov SPEED, CX\nmov DX, STATUS", "00070101 500B3202 30002303");
    expect("mov SPEED, 1500\nmov START, 1", "500B300E 000005DC 2000100E 00000001");
    expect("mov JX, GX\nmov AX, IN2", "0009060F 10010003");
    expect("dmov CX, -2\ndmov GX, CURRENT_POSITION", "00000210 FFFFFFFE 30032611");
    expect("dmov OFFSET, 70000\ndmov OFFSET, IX", "50153012 00011170 50153813");
    expect("dmov AX, CX", "00000214");
    expect("not BX\nnot DIRECTION\ndnot CX\ndnot OFFSET", "00000115 500E3016 00000217 50153018");
    expect("shl BX, 3\nshr BX, 3\ndshr CX, 1", "00030120 000301A0 000102C5");
    expect("shr SPEED, 2\ndshl OFFSET, 2", "500B30AF 00000002 50153054 00000002");
}

static void arithmetic_has_the_manuals_codes(void **state)
{
    (void)state;
    static const char *const operations[] = {"add", "sub", "div", "mul", "and", "or", "xor"};
    static const struct {
        const char *prefix, *operands;
        uint32_t add_word;
        const char *next_line;
    } forms[] = {
        {"", "BX, 9", 0x00090119, ""},
        {"", "BX, SPEED", 0x500B3121, ""},
        {"", "SPEED, 9", 0x500B3028, " 00000009"},
        {"", "SPEED, BX", 0x500B3130, ""},
        {"", "BX, GX", 0x00060137, ""},
        {"d", "BX, 9", 0x0000013E, " 00000009"},
        {"d", "BX, OFFSET", 0x50153146, ""},
        {"d", "OFFSET, 9", 0x5015304D, " 00000009"},
        {"d", "OFFSET, BX", 0x50153155, ""},
        {"d", "BX, GX", 0x0006015C, ""},
    };
    for (size_t form = 0; form < sizeof forms / sizeof forms[0]; form++) {
        for (unsigned i = 0; i < sizeof operations / sizeof operations[0]; i++) {
            char source[40];
            char words[40];
            snprintf(source, sizeof source, "%s%s %s", forms[form].prefix, operations[i],
                     forms[form].operands);
            snprintf(words, sizeof words, "%08X%s", forms[form].add_word + i,
                     forms[form].next_line);
            expect(source, words);
        }
    }
}

static void people_may_write_as_they_like(void **state)
{
    (void)state;
    expect("; nothing\n\n# at\n// all", "");
    expect("\tMOV\u00A0speed ,0x5DC;fast", "500B300E 000005DC");
    expect("Fast = 1500\nmov holding[500Bh], FAST\nmov ax_reg, -fast",
           "500B300E 000005DC FA240001");
    expect("delay 1,5 s\ndelay 20ms", "05DC0004 00140004");
    expect("mov OFFSET, -1", "50153012 FFFFFFFF");
    expect("mov OFFSET_COMPENSATION, -15", "5012300E 0000FFF1");
    expect("mov REF_CURRENT, 40000", "5009300E 00009C40");
    expect("start: jmp ARRêt\nmov START, 1\narrêt:\nstop: call start",
           "00030005 2000100E 00000001 0000000A");
    expect("for 2\nfor 3\nmov SPEED, 30\nnext\nnot AX\nnext",
           "0402000C 0203000C 500B300E 0000001E 00000015");
}

static void a_mistake_is_placed_and_explained(void **state)
{
    (void)state;
    expect_error("end\n  mvo AX, 1", "t.asm:2:3: unknown instruction 'mvo'; the nearest is 'mov'");
    expect_error("mov SPED, 1", "1:5: unknown register or constant 'SPED'; the nearest is 'SPEED'");
    expect_error("loop: jmp lop", "1:11: unknown label 'lop'; the nearest is 'loop'");
    expect_error("é: mov SPEED, 20", "1:15: 20 is out of the range 30..15000");
    expect_error("mov SPEED, 1,500", "1:12: the comma in '1,500'");
    expect_error("mov SPEED 1500", "two operands");
    expect_error("mov SPEED,", "missing");
    expect_error("mov AX, 65536", "-32768..65535");
    expect_error("mov STATUS, 1", "STATUS is read-only");
    expect_error("mov 0x500B, 1", "holding[0x500B]");
    expect_error("mov AX, CURRENT_POSITION", "use dmov");
    expect_error("dadd SPEED, AX", "use add");
    expect_error("dmov JX, 1", "JX is the last");
    expect_error("mov SPEED, RATED_SPEED", "only one Modbus register");
    expect_error("mov AX, ERROR.hall", "whole registers");
    expect_error("mov holdng[1], 1", "'holding'");
    expect_error("shl AX, BX", "only with a constant");
    expect_error("div AX, 0", "division by zero");
    expect_error("delay 66s", "up to 65535");
    expect_error("jmp -1", "out of the range");
    expect_error("a:\nA:", "2:1: 'A' is already defined on line 1");
    expect_error("SPEED = 100", "is a register");
    expect_error("for 2\nend", "1:1: this for has no next");
    expect_error("next", "has no for");
    expect_error("end 1", "takes no operand");
}

static void limits_are_the_drives(void **state)
{
    (void)state;
    struct buffer source = {0};
    for (unsigned line = 0; line < RS4345_LINES - 1; line++)
        buffer_format(&source, "not AX\n");
    buffer_format(&source, "mov SPEED, 100\n");
    expect_error(source.data, "1024:1: the program is longer");

    buffer_consume(&source, source.size);
    buffer_format(&source, "for 2\n");
    for (unsigned line = 0; line < 256; line++)
        buffer_format(&source, "not AX\n");
    buffer_format(&source, "next\n");
    expect_error(source.data, "1:1: this loop has 256 lines");
    buffer_free(&source);
}

static void a_listing_uses_names_labels_and_blocks(void **state)
{
    (void)state;
    struct buffer code = build("top: for 3\nmov SPEED, 1500\nnext\nand AX, 16\n"
                               "mov holding[0x500B], 1\n.word 0x7F\njmp top");
    struct buffer listing = {0};
    rs4345_disassemble((uint8_t *)code.data, code.size, &listing);
    const char *at = listing.data;
    static const char *const parts[] = {"line_0:\n",        "for 3 ",     "mov SPEED, 1500 ",
                                        "next\n",           "0x0010 ",    "holding[0x500B], 1 ",
                                        ".word 0x0000007F", "jmp line_0 "};
    for (size_t i = 0; i < sizeof parts / sizeof parts[0] && at; i++)
        at = strstr(at, parts[i]);
    if (!at)
        fail_msg("%s", listing.data);
    buffer_free(&listing);
    buffer_free(&code);
}

/* Mostly words that mean something, since those of pure chance seldom do. */
static uint32_t draw_word(uint64_t *seed, unsigned lines)
{
    static const uint16_t addresses[] = {0x1000, 0x2000, 0x3003, 0x3004, 0x5009, 0x500B,
                                         0x5012, 0x5015, 0x5024, 0x7000, 0x7005, 0x7006};
    uint32_t data[] = {0,
                       draw_below(seed, 12),
                       draw_below(seed, lines + 2),
                       0 - draw_below(seed, lines),
                       draw_below(seed, 9) << 8 | 2,
                       addresses[draw_below(seed, sizeof addresses / sizeof addresses[0])]};
    if (draw_below(seed, 10) == 0)
        return draw(seed);
    return rs4345_pack((struct rs4345_instruction){
        .command = (uint8_t)draw_below(seed, draw_below(seed, 2) ? 0x15 : 0x69),
        .flag = draw_below(seed, 5) == 0,
        .system = (uint8_t)(draw_below(seed, 2) * draw_below(seed, 11)),
        .space = (uint8_t)(draw_below(seed, 2) * draw_below(seed, 5)),
        .data = (uint16_t)data[draw_below(seed, sizeof data / sizeof data[0])]});
}

static void any_code_builds_back_from_its_listing(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (unsigned round = 0; round < 600; round++) {
        uint8_t code[RS4345_CODE_SIZE];
        unsigned lines = round < 4 ? RS4345_LINES : 1 + draw_below(&seed, 40);
        for (unsigned line = 0; line < lines; line++)
            put_le(code + 4 * line, 4, draw_word(&seed, lines));
        struct buffer listing = {0};
        rs4345_disassemble(code, 4 * lines, &listing);
        struct buffer again = build(listing.data);
        assert_int_equal(again.size, 4 * lines);
        assert_memory_equal(again.data, code, again.size);
        buffer_free(&again);
        buffer_free(&listing);
    }
}

static void damaged_text_builds_or_is_refused(void **state)
{
    (void)state;
    static const char marks[] = " ,:=[]-+.;\n09xh\xC2\xA0";
    uint64_t seed = 2;
    for (unsigned round = 0; round < 1500; round++) {
        char source[] = "n = 5\na: for n\ndmov holding[0x5015], -n\nnext\ndelay 1s\njne a\nnot BX";
        for (unsigned i = 0; i < 3; i++)
            source[draw_below(&seed, sizeof source - 1)] = marks[draw_below(&seed, sizeof marks)];
        struct buffer code = {0};
        struct error error;
        if (!rs4345_assemble("t.asm", source, &code, &error))
            assert_memory_equal(error.message, "t.asm:", 6);
        buffer_free(&code);
    }
}

static void a_program_is_found_in_its_memory(void **state)
{
    (void)state;
    static const char *const programs[] = {"",
                                           "not AX\nend",
                                           "not AX\nendf",
                                           "a: jmp a",
                                           "mov START, 0\nend",
                                           "a: jeq b\njmp a\nend\nb: end",
                                           "call 2\nend\nret"};
    for (size_t i = 0; i < sizeof programs / sizeof programs[0]; i++) {
        uint8_t memory[RS4345_CODE_SIZE] = {0};
        struct buffer code = build(programs[i]);
        memcpy(memory, buffer_text(&code), code.size);
        assert_int_equal(rs4345_program_size(memory, sizeof memory), code.size);
        buffer_free(&code);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(control_has_the_manuals_codes),
        cmocka_unit_test(moves_have_the_manuals_codes),
        cmocka_unit_test(arithmetic_has_the_manuals_codes),
        cmocka_unit_test(people_may_write_as_they_like),
        cmocka_unit_test(a_mistake_is_placed_and_explained),
        cmocka_unit_test(limits_are_the_drives),
        cmocka_unit_test(a_listing_uses_names_labels_and_blocks),
        cmocka_unit_test(any_code_builds_back_from_its_listing),
        cmocka_unit_test(damaged_text_builds_or_is_refused),
        cmocka_unit_test(a_program_is_found_in_its_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
