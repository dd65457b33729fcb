/* Random messages come back from each codec as they went in, also after noise on the line. Modbus
 * and the assemblers have such tests beside their others. */
#include <string.h>

#include "protocol/lvd_serial.h"
#include "protocol/mcd_frame.h"
#include "protocol/mibl_line.h"
#include "protocol/sbccan.h"
#include "protocol/slcan.h"
#include "protocol/socketcand.h"
#include "support/draw.h"
#include "support/unit.h"

enum { MESSAGES = 20000, NOISE_MAX = 8, LVD_STX = 0x7E };

static uint64_t seed = 1;

/* Often one that the LVD's framing has to escape. */
static uint8_t draw_byte(void)
{
    unsigned kind = draw_below(&seed, 8);
    return kind == 0 ? LVD_STX : kind == 1 ? 0 : (uint8_t)draw(&seed);
}

static struct can_message draw_frame(bool may_be_remote)
{
    struct can_message frame = {0};
    frame.extended = draw_below(&seed, 2);
    frame.id = draw(&seed) & (frame.extended ? CAN_EXTENDED_ID_MAX : CAN_STANDARD_ID_MAX);
    frame.length = (uint8_t)draw_below(&seed, CAN_DATA_MAX + 1);
    frame.remote = may_be_remote && draw_below(&seed, 4) == 0;
    for (size_t i = 0; i < frame.length && !frame.remote; i++)
        frame.data[i] = draw_byte();
    return frame;
}

static void assert_same_frame(const struct can_message *got, const struct can_message *sent)
{
    assert_int_equal(got->id, sent->id);
    assert_int_equal(got->extended, sent->extended);
    assert_int_equal(got->remote, sent->remote);
    assert_int_equal(got->length, sent->length);
    assert_memory_equal(got->data, sent->data, sent->remote ? 0 : sent->length);
}

static void slcan(void **state)
{
    (void)state;
    struct slcan_reader reader = {0};
    for (unsigned n = 0; n < MESSAGES; n++) {
        for (unsigned noise = draw_below(&seed, NOISE_MAX); noise > 0; noise--)
            slcan_read(&reader, draw_byte());
        slcan_read(&reader, '\r');

        struct can_message sent = draw_frame(true);
        struct can_message got;
        char line[SLCAN_LINE_MAX];
        size_t size = slcan_encode(&sent, line);
        for (size_t i = 0; i < size; i++)
            assert_int_equal(slcan_read(&reader, (uint8_t)line[i]), i == size - 1);
        assert_true(slcan_decode(reader.line, reader.size, &got));
        assert_same_frame(&got, &sent);
    }
}

static void socketcand(void **state)
{
    (void)state;
    struct socketcand_reader reader = {0};
    struct socketcand_element element;
    for (unsigned n = 0; n < MESSAGES; n++) {
        for (unsigned noise = draw_below(&seed, NOISE_MAX); noise > 0; noise--)
            socketcand_read(&reader, draw_byte(), &element);
        socketcand_read(&reader, '>', &element);

        struct can_message sent = draw_frame(false);
        struct can_message got;
        char text[SOCKETCAND_ELEMENT_MAX];
        size_t size = n % 2 ? socketcand_encode_send(&sent, text)
                            : socketcand_encode_frame(&sent, (uint64_t)draw(&seed) << 20, text);
        unsigned elements = 0;
        for (size_t i = 0; i < size; i++)
            elements += socketcand_read(&reader, (uint8_t)text[i], &element);
        assert_int_equal(elements, 1);
        assert_true((n % 2 ? socketcand_decode_send : socketcand_decode_frame)(&element, &got));
        assert_same_frame(&got, &sent);
    }
}

static void lvd_serial(void **state)
{
    (void)state;
    struct lvd_receiver receiver = {0};
    for (unsigned n = 0; n < MESSAGES; n++) {
        struct lvd_message got = {0};
        for (unsigned noise = draw_below(&seed, NOISE_MAX); noise > 0; noise--)
            lvd_receive(&receiver, draw_byte(), &got);

        struct lvd_message sent = {(uint8_t)(LVD_REPLY + draw_below(&seed, LVD_BROADCAST))};
        sent.station = (uint8_t)draw_below(&seed, LVD_STATION_MAX + 1);
        sent.station = sent.command == LVD_BROADCAST ? 0 : sent.station;
        sent.length = (uint8_t)(1 + draw_below(&seed, LVD_DATA_MAX));
        sent.length = sent.command == LVD_CHANGE_BITS ? 2 : sent.length;
        sent.address = draw_byte();
        bool has_data = sent.command != LVD_READ && sent.command != LVD_READ_PROGRAM;
        for (size_t i = 0; i < sent.length && has_data; i++)
            sent.data[i] = draw_byte();

        uint8_t frame[LVD_FRAME_MAX];
        size_t size = lvd_encode(&sent, frame);
        enum lvd_reception last = LVD_RX_NOTHING;
        for (size_t i = 0; i < size; i++) {
            enum lvd_reception reception = lvd_receive(&receiver, frame[i], &got);
            last = reception == LVD_RX_NOTHING ? last : reception;
        }
        assert_int_equal(last, LVD_RX_MESSAGE);
        assert_memory_equal(&got, &sent, sizeof sent - LVD_DATA_MAX + has_data * sent.length);
    }
}

static void sbccan(void **state)
{
    (void)state;
    unsigned kinds = 0;
    for (unsigned n = 0; n < 10 * MESSAGES; n++) {
        struct can_message frame = draw_frame(false);
        struct sbccan_message message;
        if (!sbccan_decode(&frame, &message))
            continue;
        kinds |= 1U << message.kind;
        struct can_message first = sbccan_encode(&message);
        assert_int_equal(first.id, frame.id);
        assert_true(sbccan_decode(&first, &message));
        struct can_message second = sbccan_encode(&message);
        assert_same_frame(&second, &first);
    }
    assert_int_equal(kinds, (2U << SBCCAN_ALARM) - 1);
}

static void mibl_lines(void **state)
{
    (void)state;
    struct mibl_reader reader = {0};
    for (unsigned n = 0; n < MESSAGES; n++) {
        struct mibl_line sent = {MIBL_LINE_READ + draw_below(&seed, 3)};
        sent.reg = draw_byte();
        sent.value = draw(&seed);
        bool is_reply = sent.kind == MIBL_LINE_VALUE;
        struct mibl_line (*take)(struct mibl_reader *, uint8_t) =
            is_reply ? mibl_take_reply : mibl_take_request;
        for (unsigned noise = draw_below(&seed, NOISE_MAX); noise > 0; noise--)
            take(&reader, draw_byte());
        take(&reader, is_reply ? MIBL_PROMPT : '\r');

        uint8_t bytes[MIBL_REPLY_MAX];
        size_t size = mibl_encode(&sent, bytes);
        for (size_t i = 0; i < size - 1; i++)
            assert_int_equal(take(&reader, bytes[i]).kind, MIBL_LINE_PARTIAL);
        struct mibl_line got = take(&reader, bytes[size - 1]);
        assert_int_equal(got.kind, sent.kind);
        assert_int_equal(got.reg, sent.reg);
        assert_true(sent.kind == MIBL_LINE_READ || got.value == sent.value);
    }
}

static void mcd_frames(void **state)
{
    (void)state;
    struct mcd_reader reader = {0};
    for (unsigned n = 0; n < MESSAGES / 10; n++) {
        for (unsigned noise = draw_below(&seed, NOISE_MAX); noise > 0; noise--)
            mcd_take(&reader, draw_byte());

        bool is_reply = n % 2;
        struct mcd_frame sent = {draw_byte()};
        sent.size = draw_below(&seed, 1 + (is_reply ? MCD_REPLY_DATA_MAX : MCD_REQUEST_DATA_MAX));
        for (size_t i = 0; i < sent.size; i++)
            sent.data[i] = draw_byte();

        uint8_t bytes[MCD_FRAME_MAX];
        size_t size = (is_reply ? mcd_encode_reply : mcd_encode_request)(&sent, bytes);
        for (size_t i = 0; i < size; i++)
            assert_int_equal(mcd_take(&reader, bytes[i]), i == size - 1);
        struct mcd_frame got;
        assert_true((is_reply ? mcd_decode_reply : mcd_decode_request)(&reader, &got));
        assert_memory_equal(&got, &sent, offsetof(struct mcd_frame, data) + sent.size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slcan),  cmocka_unit_test(socketcand), cmocka_unit_test(lvd_serial),
        cmocka_unit_test(sbccan), cmocka_unit_test(mibl_lines), cmocka_unit_test(mcd_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
