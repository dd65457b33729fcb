#include "host/clients/rs4345/wire.h"

#include "host/exchange.h"
#include "protocol/bytes.h"

enum {
    FLASH_MS = 1000,        /* a real drive may erase its flash before it answers */
    TURNAROUND_US = 5000,   /* for every drive to act on a broadcast */
    SILENCE_HALF_BITS = 77, /* RTU's 3.5 characters of 11 bits */
};

struct dialogue {
    enum modbus_framing framing;
    struct modbus_message request, reply;
    bool once;
    uint32_t slow_ms;
};

const char *rs4345_exception_text(uint8_t code)
{
    static const struct param_choice meanings[] = {
        {MODBUS_ILLEGAL_FUNCTION, "illegal function"},
        {MODBUS_ILLEGAL_ADDRESS, "illegal data address"},
        {MODBUS_ILLEGAL_VALUE, "illegal data value"},
        {MODBUS_DEVICE_FAILURE, "device failure"},
        {MODBUS_NO_GATEWAY_PATH, "the gateway has no path to that unit"},
        {MODBUS_NO_TARGET_RESPONSE, "the gateway got no answer"},
        {0},
    };
    return param_choice_meaning(meanings, code, "unknown exception");
}

static enum modbus_framing framing_of(const struct drive *drive)
{
    if (drive->link->modbus_tcp)
        return MODBUS_TCP;
    /* Seven bits cannot carry RTU. */
    return drive->options.ascii || drive->options.port.serial.data_bits == 7 ? MODBUS_ASCII
                                                                             : MODBUS_RTU;
}

static bool may_begin_reply(const struct dialogue *dialogue, const uint8_t *bytes, size_t size)
{
    const struct modbus_message *request = &dialogue->request;
    if (dialogue->framing == MODBUS_ASCII)
        return bytes[0] == ':';
    if (dialogue->framing == MODBUS_TCP)
        return size >= 2 && get_be(bytes, 2) == request->transaction;
    return bytes[0] == request->unit &&
           (size < 2 || (bytes[1] & ~MODBUS_REFUSAL) == request->pdu[0]);
}

/* The reply may come behind noise, or behind a late reply to something else. */
static enum reply_state judge(void *context, const uint8_t *bytes, size_t size)
{
    struct dialogue *dialogue = context;
    bool damaged = false;
    bool unfinished = false;
    for (size_t start = 0; start < size; start++) {
        if (!may_begin_reply(dialogue, bytes + start, size - start))
            continue;
        size_t used;
        enum modbus_verdict verdict = modbus_decode(dialogue->framing, MODBUS_REPLY, bytes + start,
                                                    size - start, &dialogue->reply, &used);
        if (verdict == MODBUS_WHOLE && modbus_answers(&dialogue->request, &dialogue->reply))
            return REPLY_WHOLE;
        damaged |= verdict == MODBUS_DAMAGED && dialogue->framing != MODBUS_TCP;
        unfinished |= verdict == MODBUS_PARTIAL;
    }
    return damaged && !unfinished ? REPLY_DAMAGED : REPLY_PARTIAL;
}

static bool exchange_frames(struct drive *drive, struct dialogue *dialogue, struct error *error)
{
    struct rs4345_session *session = drive->state;
    struct link *link = drive->link;
    uint8_t function = dialogue->request.pdu[0];
    dialogue->framing = framing_of(drive);
    dialogue->request.unit = drive->options.port.address;
    dialogue->request.transaction = ++session->transaction;

    uint8_t frame[MODBUS_FRAME_MAX];
    struct exchange exchange = {
        .request = frame,
        .size = modbus_encode(dialogue->framing, &dialogue->request, frame),
        .judge = rs4345_broadcasts(drive) ? NULL : judge,
        .context = dialogue,
        .once = dialogue->once,
        .mirrors = function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_REGISTER,
        .slow_ms = dialogue->slow_ms,
    };
    if (dialogue->framing == MODBUS_RTU && link->ops->configure && !link->simulated)
        link->ops->sleep_us(link, SILENCE_HALF_BITS * 500000 / drive->options.port.serial.baud);
    return exchange_judged(drive, &exchange, error);
}

static bool converse(struct drive *drive, const struct param *param, struct dialogue *dialogue,
                     struct error *error)
{
    struct rs4345_session *session = drive->state;
    for (unsigned tries = 1;; tries++) {
        if (!exchange_frames(drive, dialogue, error))
            return false;
        if (rs4345_broadcasts(drive)) {
            drive->link->ops->sleep_us(drive->link, TURNAROUND_US);
            return true;
        }
        if (!(dialogue->reply.pdu[0] & MODBUS_REFUSAL)) {
            session->answered = true;
            return true;
        }

        uint8_t code = dialogue->reply.pdu[1];
        if (code != MODBUS_NO_TARGET_RESPONSE && code != MODBUS_NO_GATEWAY_PATH)
            return fail(error, ERROR_REFUSED, "the drive refuses %s with exception %02X, %s",
                        param->doc.name, code, rs4345_exception_text(code));
        drive->line.lossy = true;
        if (dialogue->once ||
            tries >= (session->answered ? exchange_tries(drive) : drive->options.retries + 1)) {
            session->answered = session->answered && dialogue->once;
            return fail(error, ERROR_LINK, "no answer from address %u on %s: %s",
                        dialogue->request.unit, drive->link->name, rs4345_exception_text(code));
        }
    }
}

static void add_field(struct modbus_message *message, size_t size, uint32_t value)
{
    put_be(message->pdu + message->size, size, value);
    message->size += size;
}

static struct dialogue ask(uint8_t function, const struct param *param, uint32_t operand)
{
    struct dialogue dialogue = {0};
    add_field(&dialogue.request, 1, function);
    add_field(&dialogue.request, 2, param->address);
    add_field(&dialogue.request, 2, operand);
    return dialogue;
}

static bool is_wide(const struct param *param)
{
    return param_size(param) == sizeof(uint32_t);
}

/* Between a 32-bit value and its two registers read as one big-endian number, either way. */
static uint32_t reorder(const struct drive *drive, uint32_t bits)
{
    return drive->options.high_word_first ? bits : bits << 16 | bits >> 16;
}

bool rs4345_read(struct drive *drive, const struct param *param, int64_t *value,
                 struct error *error)
{
    static const uint8_t functions[MODBUS_SPACES] = {
        [MODBUS_DISCRETE_INPUTS] = MODBUS_READ_DISCRETE_INPUTS,
        [MODBUS_COILS] = MODBUS_READ_COILS,
        [MODBUS_INPUT_REGISTERS] = MODBUS_READ_INPUT_REGISTERS,
        [MODBUS_HOLDING_REGISTERS] = MODBUS_READ_HOLDING_REGISTERS,
    };
    if (rs4345_broadcasts(drive))
        return fail(error, ERROR_INPUT,
                    "address 0 is a broadcast, which no drive answers; it can only be written to");
    struct dialogue dialogue = ask(functions[param->space], param, is_wide(param) ? 2 : 1);
    if (!converse(drive, param, &dialogue, error))
        return false;

    uint32_t bits = get_be(dialogue.reply.pdu + 2, dialogue.reply.pdu[1]);
    if (modbus_holds_bits(param->space))
        bits &= 1;
    *value = param_from_bits(param, is_wide(param) ? reorder(drive, bits) : bits);
    return true;
}

bool rs4345_write(struct drive *drive, const struct param *param, int64_t value, bool once,
                  struct error *error)
{
    struct dialogue dialogue;
    if (param->space == MODBUS_COILS) {
        dialogue = ask(MODBUS_WRITE_COIL, param, value ? MODBUS_COIL_ON : 0);
    } else if (!is_wide(param)) {
        dialogue = ask(MODBUS_WRITE_REGISTER, param, (uint16_t)value);
    } else {
        dialogue = ask(MODBUS_WRITE_REGISTERS, param, 2);
        add_field(&dialogue.request, 1, sizeof(uint32_t));
        add_field(&dialogue.request, sizeof(uint32_t), reorder(drive, (uint32_t)value));
    }
    dialogue.once = once;
    dialogue.slow_ms = param->flags & RS4345_KEYED ? FLASH_MS : 0;
    return converse(drive, param, &dialogue, error);
}
