/* An MCD's frames in words. */
#include <string.h>

#include "host/clients/mcd/ops.h"
#include "support/unit.h"

#define START "\x12"

static void a_dialogue_reads_as_the_manual_names_it(void **state)
{
    (void)state;
    static const struct {
        bool from_drive;
        const char *bytes;
        const char *line;
    } cases[] = {
        {false, START "023F\r", "3F read version\n"},
        {true, START "3F56312E36\r", "3F done: VERSION = V1.6\n"},
        {false, START "0C7101F3007D62\r",
         "71 set motor: MOTOR_PERIOD = 1000 us, MOTOR_PULSE = 250 us, "
         "MOTOR = 0x62 (LIMIT 2, FORWARD, ENABLE)\n"},
        {true, START "700090\r", "70 done: STATUS = 0x0090 (LIMITING, BRIDGE_ON)\n"},
        {false, START "042205\r", "22 read EEPROM: EEPROM_5\n"},
        {true, START "221234\r", "22 done: EEPROM_5 = 0x1234\n"},
        {false, START "12610103E70064040032\r",
         "61 set PWM output: PWM = 0x01 (ACTIVE_HIGH), PWM_PERIOD = 1000 us, PWM_PULSE = 100 us, "
         "then 04 00 32\n"},
        {false, START "0465AB\r", "65 write UART AB\n"},
        {false, START "033F\r", "malformed request\n"},
        {true, START "FF05\r", "error 05: the length does not match the frame\n"},
        {false, START "1A41000000000001000014000100\r",
         "41 start capture: CAPTURE_BEFORE = 0, CAPTURE_AFTER = 1, CAPTURE_THRESHOLD = 0, "
         "CAPTURE_SOURCES = 0x14, CAPTURE_TRIGGER = 0 (torque), CAPTURE_MODE = 0x01 (AT_ONCE), "
         "CAPTURE_PERIOD = 10 us\n"},
        {true, START "41\r", "41 done\n"},
        /* These two samples look like a frame. */
        {true, START "40000000000001\r" START "71\r\r",
         "40 done: 0 records before the trigger, 1 from it on\n40 samples\n"},
        {true, START "5000070010\r", "50 done: ENCODER = 7 counts, SSI = 16 counts\n"},
    };
    void *decoding = test_calloc(1, mcd_decoder.state_size);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct traffic traffic = {.from_drive = cases[i].from_drive,
                                  .bytes = (const uint8_t *)cases[i].bytes,
                                  .size = strlen(cases[i].bytes)};
        struct buffer lines = {0};
        mcd_decoder.feed(decoding, &traffic, &lines);
        assert_string_equal(buffer_text(&lines), cases[i].line);
        buffer_free(&lines);
    }
    test_free(decoding);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_dialogue_reads_as_the_manual_names_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
