/* Shows an MCD's traffic as names and values. */
#include <inttypes.h>
#include <string.h>

#include "host/clients/mcd/ops.h"
#include "host/clients/mcd/wire.h"
#include "host/describe.h"
#include "protocol/bytes.h"

struct decoding {
    struct mcd_reader requests, replies;
    uint8_t eeprom_address; /* the last that was asked for */
    uint8_t record_words;   /* of the last capture; 0 if its start was not seen */
    uint8_t armed_words;    /* the same, until the module has accepted it */
    uint32_t binary_left;   /* bytes of samples, which are no frames whatever they hold */
};

static const struct {
    uint8_t command;
    const char *verb;
} verbs[] = {
    {MCD_CONFIG_ACCESS, "access configuration"},
    {MCD_EEPROM_READ, "read EEPROM"},
    {MCD_EEPROM_WRITE, "write EEPROM"},
    {MCD_CONFIG_UNLOCK, "unlock configuration"},
    {MCD_VERSION_READ, "read version"},
    {MCD_CAPTURE_READ, "read capture"},
    {MCD_CAPTURE_START, "start capture"},
    {MCD_POSITION_READ, "read position"},
    {MCD_ENCODER_SET, "set encoder"},
    {MCD_PWM_SET, "set PWM output"},
    {MCD_UART_READ, "read UART"},
    {MCD_UART_WRITE, "write UART"},
    {MCD_BAUD_READ, "read bit rate"},
    {MCD_BAUD_SET, "set bit rate"},
    {MCD_STATUS_READ, "read status"},
    {MCD_MOTOR_SET, "set motor"},
    {MCD_PID_SET, "set PID"},
    {MCD_SETPOINT_SET, "set set-point"},
};

static const char *verb_of(uint8_t command)
{
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (verbs[i].command == command)
            return verbs[i].verb;
    return "unknown command";
}

static const struct param *row_at(uint8_t command, size_t place)
{
    return param_find(&mcd_family.params, 0, 0, MCD_ADDRESS(command, place));
}

static void describe_bytes(const struct mcd_frame *frame, size_t from, struct buffer *lines)
{
    for (size_t i = from; i < frame->size; i++)
        buffer_format(lines, " %02X", frame->data[i]);
}

/* Names the data by the rows of `command`, as far as they go, and gives the rest in hex. */
static void describe_rows(uint8_t command, const struct mcd_frame *frame, struct buffer *lines)
{
    size_t place = 0;
    for (const struct param *row; (row = row_at(command, place)) && row->type != PARAM_TEXT &&
                                  place + mcd_wire_size(row) <= frame->size;
         place += mcd_wire_size(row)) {
        buffer_format(lines, "%s%s", place == 0 ? ": " : ", ", row->doc.name);
        describe_counts(row, mcd_unpack_value(row, frame->data), lines);
    }
    if (place > 0 && place < frame->size)
        buffer_format(lines, ", then");
    describe_bytes(frame, place, lines);
}

static void describe_word(const struct param *row, const uint8_t *data, struct buffer *lines)
{
    buffer_format(lines, ": %s", row->doc.name);
    describe_counts(row, param_from_bits(row, get_be(data, 2)), lines);
}

static void describe_request(struct decoding *decoding, struct buffer *lines)
{
    decoding->binary_left = 0; /* samples that have not come by now are lost */
    struct mcd_frame request = {0};
    if (!mcd_decode_request(&decoding->requests, &request)) {
        buffer_format(lines, "malformed request\n");
        return;
    }
    const struct param *word = request.size > 0 ? row_at(MCD_EEPROM_READ, request.data[0]) : NULL;
    buffer_format(lines, "%02X %s", request.command, verb_of(request.command));
    if (request.command == MCD_EEPROM_READ && word && request.size == 1) {
        decoding->eeprom_address = request.data[0];
        buffer_format(lines, ": %s", word->doc.name);
    } else if (request.command == MCD_EEPROM_WRITE && word && request.size == 3) {
        describe_word(word, request.data + 1, lines);
    } else if (request.command == MCD_CAPTURE_READ && request.size == 1) {
        buffer_format(lines, "%s", request.data[0] & MCD_CAPTURE_ABORT ? ": abort" : "");
    } else if (row_at(request.command, 0) && (row_at(request.command, 0)->flags & MCD_IN_REQUEST)) {
        describe_rows(request.command, &request, lines);
    } else {
        describe_bytes(&request, 0, lines);
    }
    buffer_format(lines, "\n");

    struct mcd_registers registers = {0};
    if (request.command == MCD_CAPTURE_START && mcd_unpack(&request, &registers))
        decoding->armed_words = (uint8_t)mcd_record_words(registers.capture.sources);
}

static void describe_records(struct decoding *decoding, const struct mcd_frame *reply,
                             struct buffer *lines)
{
    uint32_t before = get_be(reply->data, MCD_CAPTURE_COUNT_SIZE);
    uint32_t after = get_be(reply->data + MCD_CAPTURE_COUNT_SIZE, MCD_CAPTURE_COUNT_SIZE);
    uint32_t words = (before + after) * (decoding->record_words ? decoding->record_words : 1U);
    buffer_format(lines, ": %" PRIu32 " records before the trigger, %" PRIu32 " from it on", before,
                  after);
    decoding->binary_left = words <= MCD_CAPTURE_WORDS ? 2 * words + 1 : 0;
}

static void describe_reply(struct decoding *decoding, struct buffer *lines)
{
    struct mcd_frame reply;
    if (!mcd_decode_any_reply(&decoding->replies, &reply))
        return;
    if (reply.command == MCD_REFUSAL && reply.size == 1) {
        buffer_format(lines, "error %02X: %s\n", reply.data[0], mcd_error_meaning(reply.data[0]));
        return;
    }
    buffer_format(lines, "%02X done", reply.command);
    if (reply.command == MCD_CAPTURE_START)
        decoding->record_words = decoding->armed_words;
    if (reply.command == MCD_CAPTURE_READ && reply.size == 2 * MCD_CAPTURE_COUNT_SIZE) {
        describe_records(decoding, &reply, lines);
    } else if (reply.command == MCD_EEPROM_READ && reply.size == 2) {
        describe_word(row_at(MCD_EEPROM_READ, decoding->eeprom_address), reply.data, lines);
    } else if (reply.command == MCD_VERSION_READ) {
        char text[MCD_REPLY_DATA_MAX + 1] = "";
        memcpy(text, reply.data, reply.size);
        make_printable(text);
        buffer_format(lines, ": VERSION = %s", text);
    } else {
        describe_rows(reply.command == MCD_BAUD_READ ? MCD_BAUD_SET : reply.command, &reply, lines);
    }
    buffer_format(lines, "\n");
}

static void feed(void *state, const struct traffic *traffic, struct buffer *lines)
{
    struct decoding *decoding = state;
    for (size_t i = 0; i < traffic->size; i++) {
        if (!traffic->from_drive) {
            if (mcd_take(&decoding->requests, traffic->bytes[i]))
                describe_request(decoding, lines);
        } else if (decoding->binary_left > 0) {
            if (--decoding->binary_left == 0)
                buffer_format(lines, "%02X samples\n", MCD_CAPTURE_READ);
        } else if (mcd_take(&decoding->replies, traffic->bytes[i])) {
            describe_reply(decoding, lines);
        }
    }
}

const struct decoder mcd_decoder = {sizeof(struct decoding), feed};
