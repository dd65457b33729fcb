/* Shows serial and SBCCAN traffic as names and values. */
#include <inttypes.h>

#include "host/clients/lvd/session.h"
#include "host/describe.h"
#include "lang/pico_plc/words.h"
#include "protocol/bytes.h"
#include "protocol/lvd_serial.h"
#include "protocol/sbccan.h"

/* Some bytes of a drive's memory, by their SBCCAN address. */
struct place {
    uint16_t address;
    uint8_t size; /* 0 for none */
};

struct station {
    uint8_t mode;       /* Pr31 as it last went by, which decides the names of Pr50 to Pb70 */
    struct place asked; /* by the read that awaits its reply */
    bool wrote;         /* a serial write awaits its acknowledgement */
};

struct listener {
    struct lvd_receiver receivers[2]; /* of the master and of the drives */
    struct station stations[LVD_STATION_MAX + 1];
};

/* The row of exactly these bytes; or with `within`, the word that holds the first of them. */
static const struct param *find_row(const struct station *station, struct place place, bool within)
{
    const struct param_scope scope = {&lvd_family, LVD_5, station->mode};
    for (size_t i = 0; i < lvd_family.params.count; i++) {
        const struct param *row = &lvd_family.params.rows[i];
        bool fits = within ? place.address - row->address < param_size(row)
                           : place.address == row->address && place.size == param_size(row);
        if (fits && param_in_scope(row, &scope))
            return row;
    }
    return NULL;
}

static void put_place(const struct station *station, struct place place, struct buffer *lines)
{
    const struct param *row = find_row(station, place, false);
    if (place.address >= SBCCAN_PROGRAM_ADDRESS)
        buffer_format(lines, "PLC step %d",
                      (place.address - SBCCAN_PROGRAM_ADDRESS) / PICO_PLC_STEP_SIZE);
    else if (row)
        buffer_format(lines, "%s", row->doc.name);
    else
        buffer_format(lines, "%u byte%s at 0x%02X", place.size, place.size == 1 ? "" : "s",
                      place.address);
}

static void put_value(struct station *station, struct place place, uint32_t bits,
                      struct buffer *lines)
{
    const struct param *row = find_row(station, place, false);
    put_place(station, place, lines);
    if (!row) {
        buffer_format(lines, " =");
        for (unsigned i = 0; i < place.size; i++)
            buffer_format(lines, " %02X", bits >> 8 * i & UINT8_MAX);
        return;
    }
    int64_t counts = param_from_bits(row, bits);
    describe_value(row, counts, lines);
    if (lvd_param_number(row) == LVD_NUMBER(mode_number) && counts < LVD_MODE_COUNT)
        station->mode = (uint8_t)counts;
}

static void put_bits(const struct station *station, const char *verb, uint16_t address,
                     uint32_t mask, struct buffer *lines)
{
    if (mask != 0)
        buffer_format(lines, " %s", verb);
    for (unsigned bit = 0; bit < 32; bit++) {
        if (!(mask >> bit & 1))
            continue;
        struct place place = {(uint16_t)(address + bit / 8), 1};
        const struct param *row = find_row(station, place, true);
        if (!row) {
            buffer_format(lines, " 0x%02X.%u", place.address, bit % 8);
            continue;
        }
        unsigned shift = 8 * (place.address - row->address) + bit % 8;
        buffer_format(lines, " b%u.%u", lvd_param_number(row), shift);
        for (const struct param_field *field = row->doc.fields; field && field->name; field++)
            if (field->shift == shift && field->width == 1)
                buffer_format(lines, " (%s)", field->name);
    }
}

static void put_sender(unsigned station, bool to_all, struct buffer *lines)
{
    if (to_all)
        buffer_format(lines, "all LVDs:");
    else
        buffer_format(lines, "LVD %u:", station);
}

/* ---- Serial ---- */

static void describe_serial(struct station *station, const struct lvd_message *message,
                            struct buffer *lines)
{
    unsigned command = message->command;
    bool in_program = command == LVD_READ_PROGRAM || command == LVD_WRITE_PROGRAM ||
                      (command == LVD_REPLY && station->asked.address >= SBCCAN_PROGRAM_ADDRESS);
    struct place place = {(uint16_t)(message->address + (in_program ? SBCCAN_PROGRAM_ADDRESS : 0)),
                          message->length};
    bool reads = command == LVD_READ || command == LVD_READ_PROGRAM;
    station->asked = reads ? place : (struct place){0};
    station->wrote = !reads && command != LVD_REPLY && command != LVD_BROADCAST;

    put_sender(message->station, command == LVD_BROADCAST, lines);
    if (reads) {
        buffer_format(lines, " read ");
        put_place(station, place, lines);
    } else if (command == LVD_CHANGE_BITS) {
        put_bits(station, "clear", place.address, (uint8_t) ~(message->data[0] | message->data[1]),
                 lines);
        put_bits(station, "set", place.address, message->data[1], lines);
    } else {
        buffer_format(lines, command == LVD_REPLY ? " " : " write ");
        put_value(station, place, get_le(message->data, message->length), lines);
    }
    buffer_format(lines, "\n");
}

static void feed_serial(struct listener *listener, const struct traffic *traffic,
                        struct buffer *lines)
{
    for (size_t i = 0; i < traffic->size; i++) {
        struct lvd_message message;
        enum lvd_reception reception =
            lvd_receive(&listener->receivers[traffic->from_drive], traffic->bytes[i], &message);
        if (reception == LVD_RX_MESSAGE) {
            describe_serial(&listener->stations[message.station], &message, lines);
        } else if (reception == LVD_RX_ACK && listener->stations[message.station].wrote) {
            listener->stations[message.station].wrote = false;
            buffer_format(lines, "LVD %u: done\n", message.station);
        }
    }
}

/* ---- SBCCAN ---- */

static void describe_request(struct station *station, const struct sbccan_request *request,
                             struct buffer *lines)
{
    static const char *const verbs[] = {
        [SBCCAN_SET_BITS] = "set", [SBCCAN_RESET_BITS] = "clear", [SBCCAN_TOGGLE_BITS] = "toggle"};
    struct place place = {request->address, request->length};
    if (request->command == SBCCAN_READ) {
        station->asked = place;
        buffer_format(lines, " read ");
        put_place(station, place, lines);
    } else if (request->command == SBCCAN_WRITE) {
        buffer_format(lines, " write ");
        put_value(station, place, request->data, lines);
    } else {
        put_bits(station, verbs[request->command], request->address, request->data, lines);
    }
}

static void describe_reply(struct station *station, struct place place, uint32_t value,
                           struct buffer *lines)
{
    buffer_format(lines, " ");
    if (place.size == 0)
        buffer_format(lines, "reply 0x%08" PRIX32, value);
    else
        put_value(station, place, value, lines);
    station->asked = (struct place){0};
}

static void describe_can(struct station *station, const struct sbccan_message *message,
                         struct buffer *lines)
{
    put_sender(message->station, message->kind == SBCCAN_SYNC || message->kind == SBCCAN_BROADCAST,
               lines);
    switch (message->kind) {
    case SBCCAN_SYNC:
        buffer_format(lines, " sync type %u", message->sync);
        break;
    case SBCCAN_REFERENCE:
        buffer_format(lines, " reference %" PRId32 " counts, %d rpm, Pr52 = 0x%04X",
                      message->reference.position, message->reference.speed_rpm,
                      message->reference.commands);
        break;
    case SBCCAN_FEEDBACK:
        buffer_format(lines, " position %" PRId32 " counts, Pr53 = 0x%02X",
                      message->feedback.position, message->feedback.status);
        break;
    case SBCCAN_REQUEST:
    case SBCCAN_BROADCAST:
        describe_request(station, &message->request, lines);
        break;
    case SBCCAN_REPLY:
        describe_reply(station, station->asked, message->reply, lines);
        break;
    case SBCCAN_ALARM:
        buffer_format(lines, " alarm ");
        put_value(station, (struct place){(uint16_t)pico_plc_row(LVD_NUMBER(alarm))->address, 1},
                  message->alarm, lines);
        break;
    }
    buffer_format(lines, "\n");
}

/* CANopen has the same identifiers for NMT and emergencies, with other lengths. */
static bool is_foreign(const struct can_message *frame, const struct sbccan_message *message)
{
    return (message->kind == SBCCAN_SYNC || message->kind == SBCCAN_ALARM) &&
           frame->length != sbccan_encode(message).length;
}

static void feed(void *state, const struct traffic *traffic, struct buffer *lines)
{
    struct listener *listener = state;
    struct sbccan_message message;
    if (!traffic->message)
        feed_serial(listener, traffic, lines);
    else if (sbccan_decode(traffic->message, &message) && !is_foreign(traffic->message, &message))
        describe_can(&listener->stations[message.station], &message, lines);
}

const struct decoder lvd_decoder = {sizeof(struct listener), feed};
