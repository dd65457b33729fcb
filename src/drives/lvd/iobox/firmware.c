#include "drives/lvd/iobox/firmware.h"

#include "drives/lvd/iobox/pinout.h"
#include "drives/lvd/iobox/state.h"
#include "protocol/sbccan.h"

enum { CYCLE_US = 5000, OUTPUTS_STATION = 0 };

/* The outputs go off when their drive has been silent for this long. */
enum { SILENCE_US = 100000 };

/* The green LED gives one flash for bus-off and two for a silent bus, then pauses. */
enum { FLASH_US = 400000, PATTERN_US = 4 * FLASH_US };

static void power_on(void *state, unsigned model, const struct store_port *store,
                     const struct board_in *in)
{
    (void)model;
    (void)store;
    *(struct iobox *)state = (struct iobox){.regs.inputs = (uint16_t)in->pins, .step = IOBOX_DONE};
}

static bool led_is_lit(struct iobox *box)
{
    if (!box->bus_off && box->silent_us < SILENCE_US) {
        box->pattern_us = 0;
        return true;
    }
    box->pattern_us = (box->pattern_us + IOBOX_TICK_US) % PATTERN_US;
    uint32_t flashes = box->bus_off ? 1 : 2;
    return box->pattern_us < flashes * FLASH_US && box->pattern_us % FLASH_US >= FLASH_US / 2;
}

static bool tick(void *state, const struct board_in *in, struct board_out *out)
{
    struct iobox *box = state;
    box->bus_off = in->pins & IOBOX_PIN_BUS_OFF;
    box->regs.inputs = (uint16_t)in->pins;
    if (box->silent_us < SILENCE_US)
        box->silent_us += IOBOX_TICK_US;
    else
        box->regs.outputs = 0;
    out->pins = box->regs.outputs | (led_is_lit(box) ? IOBOX_PIN_LED : 0);

    box->cycle_us = (box->cycle_us + IOBOX_TICK_US) % CYCLE_US;
    if (box->bus_off)
        box->step = IOBOX_DONE;
    else if (box->cycle_us == 0)
        box->step = IOBOX_SEND_INPUTS;
    return box->step < IOBOX_AWAIT_OUTPUTS;
}

static bool can_transmit(void *state, struct can_message *frame)
{
    static const struct sbccan_message ask_outputs = {
        SBCCAN_REQUEST, OUTPUTS_STATION,
        .request = {SBCCAN_READ, sizeof(uint8_t), LVD_IOBOX_OUTPUTS_AT}};
    struct iobox *box = state;
    if (box->step >= IOBOX_AWAIT_OUTPUTS)
        return false;
    struct sbccan_message send_inputs = {
        SBCCAN_BROADCAST,
        .request = {SBCCAN_WRITE, sizeof(uint16_t), LVD_IOBOX_INPUTS_AT, box->regs.inputs}};
    *frame = sbccan_encode(box->step == IOBOX_SEND_INPUTS ? &send_inputs : &ask_outputs);
    box->step++;
    return true;
}

/* A reply does not say what it answers, and that to another master's read of the same drive must
 * not switch the outputs. So the box gives up a cycle in which the two could be confused. */
static bool can_receive(void *state, const struct can_message *frame)
{
    struct iobox *box = state;
    struct sbccan_message message;
    if (!sbccan_decode(frame, &message) || message.station != OUTPUTS_STATION)
        return false;
    bool is_read = message.kind == SBCCAN_REQUEST && message.request.command == SBCCAN_READ;
    bool is_reply = message.kind == SBCCAN_REPLY;
    if (!is_read && !is_reply)
        return false;

    if (box->step == IOBOX_AWAIT_OUTPUTS) {
        if (is_reply && !box->other_awaits)
            box->regs.outputs = (uint8_t)message.reply;
        box->step = IOBOX_DONE;
    }
    if (is_reply && !box->bus_off)
        box->silent_us = 0;
    box->other_awaits = is_read;
    return false;
}

static struct port_settings port_settings(const void *state)
{
    (void)state;
    return (struct port_settings){.can_bitrate = SBCCAN_COMMUNICATION_BITRATE};
}

static uint32_t quiet_us(const void *state)
{
    const struct iobox *box = state;
    return CYCLE_US - box->cycle_us;
}

const struct firmware iobox_firmware = {
    .state_size = sizeof(struct iobox),
    .registers_offset = offsetof(struct iobox, regs),
    .period_us = IOBOX_TICK_US,
    .power_on = power_on,
    .tick = tick,
    .can_receive = can_receive,
    .can_transmit = can_transmit,
    .port_settings = port_settings,
    .quiet_us = quiet_us,
};
