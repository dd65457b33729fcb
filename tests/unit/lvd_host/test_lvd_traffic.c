/* The LVD's decoder, and its client on a CAN bus whose replies come in an awkward order. */
#include "support/unit.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "host/clients/lvd/wire.h"

struct listener {
    void *state;
    struct buffer lines;
};

static void hear_bytes(struct listener *listener, bool from_drive, const char *hex)
{
    for (char *end; *hex; hex = end) {
        uint8_t byte = (uint8_t)strtoul(hex, &end, 16);
        struct traffic traffic = {.from_drive = from_drive, .bytes = &byte, .size = 1};
        lvd_decoder.feed(listener->state, &traffic, &listener->lines);
    }
}

static void check_heard(struct listener *listener, const char *expected)
{
    assert_string_equal(buffer_text(&listener->lines), expected);
    buffer_free(&listener->lines);
    free(listener->state);
}

static void decodes_the_manuals_seven_messages(void **state)
{
    (void)state;
    static const char *const dialogues[][2] = {
        {"7E 80 01 54 D5", "7E 20 01 54 09 7E 00"},
        {"7E 81 02 42 C5", "7E 21 02 42 D0 07 3C"},
        {"7E A3 01 54 01 F9", "7E 23"},
        {"7E A3 02 C6 FD 00 68", "7E 23"},
        {"7E C0 02 93 BF 40 54", "7E 20"},
        {"7E C0 02 5D FD 00 1C", "7E 20"},
        {"7E 60 02 00 40 5A FC", "7E 20"},
        {"7E A0 02 66 F4 01 FD", ""},
    };
    struct listener listener = {alloc_zeroed(1, lvd_decoder.state_size)};
    for (size_t i = 0; i < COUNT_OF(dialogues); i++) {
        hear_bytes(&listener, false, dialogues[i][0]);
        hear_bytes(&listener, true, dialogues[i][1]);
    }
    check_heard(&listener, "LVD 0: read Pr31\nLVD 0: Pr31 = 9 (positioner)\n"
                           "LVD 1: read Pr7\nLVD 1: Pr7 = 2000 rpm\n"
                           "LVD 3: write Pr31 = 1 (torque control)\nLVD 3: done\n"
                           "LVD 3: write Pr33 = 25.3 %\nLVD 3: done\n"
                           "LVD 0: set b99.14 (save_program)\nLVD 0: done\n"
                           "LVD 0: clear b40.9 (enable)\nLVD 0: done\n"
                           "LVD 0: write PLC step 0 = 40 5A\nLVD 0: done\n"
                           "LVD 0: write Pr51 = 0.5 s/krpm\n");
}

static void decodes_sbccan_and_leaves_canopen_alone(void **state)
{
    (void)state;
    static const struct can_message frames[] = {
        {0x043, 7, .data = {0x80, 0x7C}},
        {0x0C3, 5, .data = {3, 0x00, 0xF0, 0xFF, 0xFF}},
        {0x11F, 7, .data = {0x42, 0x5C, 0, 0x40}},
        {0x031, 8, .data = {0, 0x10, 0, 0, 100, 0, 1}},
        {0x000, 3},
        {0x081, 3, .data = {1, 4}},
        {0x000, 2, .data = {1, 0}},
        {0x081, 8},
    };
    struct listener listener = {alloc_zeroed(1, lvd_decoder.state_size)};
    for (size_t i = 0; i < COUNT_OF(frames); i++)
        lvd_decoder.feed(listener.state, &(struct traffic){.message = &frames[i]}, &listener.lines);
    check_heard(&listener, "LVD 2: read Pr62:63\nLVD 2: Pr62:63 = -4096 counts\n"
                           "all LVDs: set b40.6 (stop)\n"
                           "LVD 0: reference 4096 counts, 100 rpm, Pr52 = 0x0001\n"
                           "all LVDs: sync type 0\n"
                           "LVD 0: alarm Pr23 = 4 (resolver fault)\n");
}

/* Each request releases the script up to its next '|'. In it, '?' is an IOBOX's request, 'b' the
 * reply to that, and 'u' the reply to ours. */
struct scripted_link {
    struct link link;
    const char *script;
    uint64_t now_us;
};

enum { BOX_VALUE = 0x55, OUR_VALUE = 0x77 };

static bool send_message(struct link *link, const struct can_message *message, struct error *error)
{
    (void)message;
    (void)error;
    struct scripted_link *bus = (struct scripted_link *)link;
    bus->script += *bus->script == '|';
    return true;
}

static bool receive_message(struct link *link, struct can_message *message, bool *received,
                            uint64_t deadline_us, struct error *error)
{
    (void)error;
    struct scripted_link *bus = (struct scripted_link *)link;
    *received = *bus->script != '|' && *bus->script != '\0';
    if (!*received)
        bus->now_us = deadline_us > bus->now_us ? deadline_us : bus->now_us;
    else if (*bus->script++ == '?')
        *message = (struct can_message){0x041, 7, .data = {0x20, 0x8D}};
    else
        *message = (struct can_message){
            0x0C1, 5, .data = {1, bus->script[-1] == 'b' ? BOX_VALUE : OUR_VALUE}};
    return true;
}

static uint64_t now_us(struct link *link)
{
    return ((struct scripted_link *)link)->now_us;
}

static void sleep_us(struct link *link, uint64_t duration_us)
{
    ((struct scripted_link *)link)->now_us += duration_us;
}

static void tells_its_reply_from_the_ioboxs_in_any_order(void **state)
{
    (void)state;
    static const struct link_ops ops = {.send_message = send_message,
                                        .receive_message = receive_message,
                                        .now_us = now_us,
                                        .sleep_us = sleep_us};
    static const char *const scripts[] = {"|u",     "b|u",      "?|bu|u",           "?b|?bu",
                                          "|?ub|u", "?b|?ub|u", "?b?b|?ub|?bu|?bu", "??b|u"};
    struct error error;
    const struct client *client = client_find("lvd", &error);
    struct drive_options options = client_options(client);
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        struct scripted_link bus = {{&ops, PORT_CAN}, scripts[i]};
        struct drive *drive = drive_on_link(client, &bus.link, &options, &(struct host_context){0});
        int32_t value = 0;
        if (!lvd_get(drive, LVD_NUMBER(user), &value, &error) || value != OUR_VALUE)
            fail_msg("%s gave 0x%X", scripts[i], (unsigned)value);
        drive->link = NULL;
        drive_close(drive);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decodes_the_manuals_seven_messages),
        cmocka_unit_test(decodes_sbccan_and_leaves_canopen_alone),
        cmocka_unit_test(tells_its_reply_from_the_ioboxs_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
