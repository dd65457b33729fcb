#include "protocol/canopen/node.h"

enum { NMT_FRAME_LENGTH = 2, NMT_EVERY_NODE = 0, US_PER_MS = 1000 };

void canopen_send(struct canopen_node *node, const struct can_message *message)
{
    if (node->queue_count < CANOPEN_QUEUE_SIZE)
        node->queue[(node->queue_first + node->queue_count++) % CANOPEN_QUEUE_SIZE] = *message;
}

bool canopen_transmit(struct canopen_node *node, struct can_message *message)
{
    if (node->queue_count == 0)
        return false;
    *message = node->queue[node->queue_first];
    node->queue_first = (node->queue_first + 1) % CANOPEN_QUEUE_SIZE;
    node->queue_count--;
    return true;
}

static void send_state(struct canopen_node *node, enum nmt_state state)
{
    struct can_message frame = {.id = CANOPEN_ID_HEARTBEAT + node->id, .length = 1};
    frame.data[0] = state;
    canopen_send(node, &frame);
}

static void start_heartbeat(struct canopen_node *node, uint32_t from_us)
{
    uint32_t period_ms =
        canopen_value(&node->dictionary, CANOPEN_ADDRESS(CANOPEN_HEARTBEAT_TIME, 0), 0);
    canopen_timer_start(&node->heartbeat, from_us, period_ms * US_PER_MS);
}

/* Notes the earliest timer, so that the passing of time costs one comparison. */
static void plan_next(struct canopen_node *node)
{
    uint32_t left_us = canopen_timer_left_us(&node->heartbeat, node->now_us, UINT32_MAX);
    left_us = canopen_timer_left_us(&node->sdo.timeout, node->now_us, left_us);
    for (size_t i = 0; i < PDO_COUNT; i++) {
        left_us = canopen_timer_left_us(&node->tpdos[i].event, node->now_us, left_us);
        left_us = canopen_timer_left_us(&node->tpdos[i].inhibit, node->now_us, left_us);
    }
    node->next.running = left_us != UINT32_MAX;
    node->next.due_us = node->now_us + left_us;
}

void canopen_boot(struct canopen_node *node)
{
    canopen_reset_communication(&node->dictionary, node->id);
    node->state = NMT_PRE_OPERATIONAL;
    node->sdo = (struct sdo_server){0};
    pdo_restart(node);
    send_state(node, NMT_BOOT_UP);
    start_heartbeat(node, node->now_us);
}

void canopen_start(struct canopen_node *node, const struct canopen_setup *setup, uint32_t now_us)
{
    *node = (struct canopen_node){
        .dictionary = setup->dictionary,
        .id = setup->node_id,
        .bitrate = setup->bitrate,
        .lmt = {.bitrates = setup->lmt_bitrates},
        .now_us = now_us,
    };
    canopen_boot(node);
    plan_next(node);
}

enum sdo_abort canopen_write(struct canopen_node *node, const struct param *param, uint32_t bits)
{
    const struct canopen_dictionary *dictionary = &node->dictionary;
    int64_t value = param_from_bits(param, bits);
    enum sdo_abort refusal = pdo_check_write(dictionary, param->address, bits);
    if (refusal == SDO_OK)
        refusal = canopen_accept(dictionary, param, value);
    if (refusal != SDO_OK || (param->flags & CANOPEN_SIGNATURE))
        return refusal;

    int64_t before = param_get(param, dictionary->registers);
    param_set(param, dictionary->registers, value);
    refusal = dictionary->hooks->written(dictionary->context, param, value != before);
    if (refusal != SDO_OK) {
        param_set(param, dictionary->registers, before);
        return refusal;
    }
    if (canopen_index_of(param->address) == CANOPEN_HEARTBEAT_TIME)
        start_heartbeat(node, node->now_us);
    pdo_note_write(node, param->address);
    return SDO_OK;
}

void canopen_emergency(struct canopen_node *node, uint16_t code, uint32_t detail)
{
    if (node->state == NMT_STOPPED)
        return;
    struct can_message frame = {.id = CANOPEN_ID_EMCY + node->id, .length = CAN_DATA_MAX};
    put_le(&frame.data[0], 2, code);
    frame.data[2] =
        (uint8_t)canopen_value(&node->dictionary, CANOPEN_ADDRESS(CANOPEN_ERROR_REGISTER, 0), 0);
    put_le(&frame.data[4], 4, detail);
    canopen_send(node, &frame);
}

static void enter(struct canopen_node *node, enum nmt_state state)
{
    if (state == node->state)
        return;
    node->state = state;
    if (state == NMT_STOPPED)
        node->sdo = (struct sdo_server){0};
    pdo_restart(node);
}

static void receive_nmt(struct canopen_node *node, const struct can_message *frame)
{
    if (frame->length != NMT_FRAME_LENGTH ||
        (frame->data[1] != node->id && frame->data[1] != NMT_EVERY_NODE))
        return;
    switch (frame->data[0]) {
    case NMT_START:
        enter(node, NMT_OPERATIONAL);
        break;
    case NMT_STOP:
        enter(node, NMT_STOPPED);
        break;
    case NMT_ENTER_PRE_OPERATIONAL:
        enter(node, NMT_PRE_OPERATIONAL);
        break;
    case NMT_RESET_NODE:
        node->dictionary.hooks->reset(node->dictionary.context);
        node->lmt = (struct lmt_slave){.bitrates = node->lmt.bitrates};
        canopen_boot(node);
        break;
    case NMT_RESET_COMMUNICATION:
        canopen_boot(node);
        break;
    default:
        break;
    }
}

static void receive_sync(struct canopen_node *node, const struct can_message *frame)
{
    if (frame->length > 1) /* it may carry a counter, and nothing else */
        return;
    if (node->state == NMT_OPERATIONAL)
        pdo_sync(node);
    node->dictionary.hooks->sync(node->dictionary.context);
}

/* False if the frame was for someone else. */
static bool dispatch(struct canopen_node *node, const struct can_message *frame)
{
    bool serves = !frame->remote && node->state != NMT_STOPPED;
    if (!frame->remote && frame->id == CANOPEN_ID_NMT)
        receive_nmt(node, frame);
    else if (!frame->remote && frame->id == LMT_ID_REQUEST)
        lmt_receive(node, frame);
    else if (serves && frame->id == CANOPEN_ID_SYNC)
        receive_sync(node, frame);
    else if (serves && frame->id == (uint32_t)CANOPEN_ID_SDO_REQUEST + node->id)
        sdo_server_receive(node, frame);
    else
        return node->state == NMT_OPERATIONAL && pdo_receive(node, frame);
    return true;
}

bool canopen_receive(struct canopen_node *node, const struct can_message *message)
{
    if (!message->extended && message->length <= CAN_DATA_MAX && dispatch(node, message))
        plan_next(node);
    return node->queue_count != 0;
}

bool canopen_advance(struct canopen_node *node, uint32_t now_us)
{
    node->now_us = now_us;
    if (canopen_timer_fires(&node->next, now_us)) {
        pdo_advance(node);
        sdo_server_advance(node);
        if (canopen_timer_fires(&node->heartbeat, now_us)) {
            send_state(node, node->state);
            start_heartbeat(node, node->heartbeat.due_us);
        }
        plan_next(node);
    }
    return node->queue_count != 0;
}

uint32_t canopen_quiet_us(const struct canopen_node *node)
{
    if (node->queue_count != 0)
        return 0;
    return canopen_timer_left_us(&node->next, node->now_us, UINT32_MAX);
}
