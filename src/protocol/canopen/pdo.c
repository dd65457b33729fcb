#include "protocol/canopen/pdo.h"

#include <string.h>

#include "protocol/canopen/node.h"

#define COB_ID_INVALID (1UL << 31)
#define COB_ID_NO_REMOTE (1UL << 30)

enum {
    TO_MAPPING = CANOPEN_RPDO_MAPPING - CANOPEN_RPDO_PARAMETERS,
    INHIBIT_UNIT_US = 100,
    EVENT_UNIT_US = 1000,
};

/* ---- Set-up ---- */

static bool is_among(uint16_t index, uint16_t first)
{
    return index >= first && index < first + PDO_COUNT;
}

/* The object that `entry` names, or NULL if the mapping at `index` cannot carry it. */
static const struct param *mapped_object(const struct canopen_dictionary *dictionary,
                                         uint16_t index, uint32_t entry)
{
    uint16_t needs = CANOPEN_MAPPABLE | (index < CANOPEN_TPDO_MAPPING ? PARAM_WRITE : PARAM_READ);
    const struct param *param;
    if (canopen_find(dictionary, entry >> 8, &param) != SDO_OK || (param->flags & needs) != needs)
        return NULL;
    return (uint8_t)entry == 8 * param_size(param) ? param : NULL;
}

static enum sdo_abort read_mapping(const struct canopen_dictionary *dictionary, uint16_t index,
                                   uint32_t count, struct pdo_layout *layout)
{
    if (count > PDO_OBJECTS_MAX)
        return SDO_ABORT_PDO_TOO_LONG;
    for (uint32_t i = 1; i <= count; i++) {
        uint32_t entry = canopen_value(dictionary, CANOPEN_ADDRESS(index, i), 0);
        const struct param *param = mapped_object(dictionary, index, entry);
        if (!param)
            return SDO_ABORT_NOT_MAPPABLE;
        layout->objects[layout->count++] = param;
        layout->length += param_size(param);
    }
    return layout->length <= CAN_DATA_MAX ? SDO_OK : SDO_ABORT_PDO_TOO_LONG;
}

struct pdo_layout pdo_read_layout(const struct canopen_dictionary *dictionary, uint16_t index)
{
    uint32_t cob_id = canopen_value(dictionary, CANOPEN_ADDRESS(index, PDO_COB_ID), COB_ID_INVALID);
    uint32_t count = canopen_value(dictionary, CANOPEN_ADDRESS(index + TO_MAPPING, 0), 0);
    struct pdo_layout layout = {
        .answers_remote = !(cob_id & COB_ID_NO_REMOTE),
        .type = (uint8_t)canopen_value(dictionary, CANOPEN_ADDRESS(index, PDO_TYPE), 0),
        .id = cob_id & CAN_STANDARD_ID_MAX,
    };
    layout.valid = !(cob_id & COB_ID_INVALID) && count != 0 &&
                   read_mapping(dictionary, index + TO_MAPPING, count, &layout) == SDO_OK;
    return layout;
}

static void set_up_rpdo(struct canopen_node *node, unsigned number)
{
    node->rpdos[number] = (struct rpdo){
        .layout = pdo_read_layout(&node->dictionary, CANOPEN_RPDO_PARAMETERS + number)};
}

static void set_up_tpdo(struct canopen_node *node, unsigned number)
{
    const struct canopen_dictionary *dictionary = &node->dictionary;
    uint16_t index = CANOPEN_TPDO_PARAMETERS + number;
    struct tpdo *pdo = &node->tpdos[number];
    *pdo = (struct tpdo){.layout = pdo_read_layout(dictionary, index)};
    if (!pdo->layout.valid || pdo->layout.type < PDO_EVENT_MANUFACTURER ||
        node->state != NMT_OPERATIONAL)
        return;
    pdo->inhibit_us =
        INHIBIT_UNIT_US * canopen_value(dictionary, CANOPEN_ADDRESS(index, PDO_INHIBIT_TIME), 0);
    pdo->event_us =
        EVENT_UNIT_US * canopen_value(dictionary, CANOPEN_ADDRESS(index, PDO_EVENT_TIMER), 0);
    canopen_timer_start(&pdo->event, node->now_us, pdo->event_us);
}

void pdo_restart(struct canopen_node *node)
{
    for (unsigned number = 0; number < PDO_COUNT; number++) {
        set_up_rpdo(node, number);
        set_up_tpdo(node, number);
    }
}

enum sdo_abort pdo_check_write(const struct canopen_dictionary *dictionary, uint32_t address,
                               uint32_t value)
{
    uint16_t index = canopen_index_of(address);
    if (!is_among(index, CANOPEN_RPDO_MAPPING) && !is_among(index, CANOPEN_TPDO_MAPPING))
        return SDO_OK;
    if (canopen_subindex_of(address) == 0)
        return read_mapping(dictionary, index, value, &(struct pdo_layout){0});

    /* Entries may change only while the mapping is switched off. */
    if (canopen_value(dictionary, CANOPEN_ADDRESS(index, 0), 0) != 0)
        return SDO_ABORT_ACCESS;
    return value == 0 || mapped_object(dictionary, index, value) ? SDO_OK : SDO_ABORT_NOT_MAPPABLE;
}

void pdo_note_write(struct canopen_node *node, uint32_t address)
{
    uint16_t index = canopen_index_of(address);
    if (is_among(index, CANOPEN_RPDO_PARAMETERS) || is_among(index, CANOPEN_RPDO_MAPPING))
        set_up_rpdo(node, index % PDO_COUNT);
    if (is_among(index, CANOPEN_TPDO_PARAMETERS) || is_among(index, CANOPEN_TPDO_MAPPING))
        set_up_tpdo(node, index % PDO_COUNT);
}

/* ---- Traffic ---- */

/* A value that the device refuses is left out, so that it cannot hold back a stop beside it. */
static void apply(const struct canopen_dictionary *dictionary, const struct pdo_layout *layout,
                  const uint8_t *data)
{
    bool taken[PDO_OBJECTS_MAX] = {0};
    bool changed[PDO_OBJECTS_MAX] = {0};
    for (size_t i = 0; i < layout->count; i++) {
        const struct param *param = layout->objects[i];
        int64_t value = param_from_bits(param, get_le(data, param_size(param)));
        data += param_size(param);
        taken[i] = canopen_accept(dictionary, param, value) == SDO_OK;
        changed[i] = value != param_get(param, dictionary->registers);
        if (taken[i])
            param_set(param, dictionary->registers, value);
    }
    for (size_t i = 0; i < layout->count; i++)
        if (taken[i])
            dictionary->hooks->written(dictionary->context, layout->objects[i], changed[i]);
}

/* The timers count from `planned_us`, so that a late call does not stretch the period. */
static void send_unless_inhibited(struct canopen_node *node, struct tpdo *pdo, uint32_t planned_us)
{
    pdo->wanted = pdo->inhibit.running;
    if (pdo->wanted)
        return;

    struct can_message frame = {.id = pdo->layout.id};
    for (size_t i = 0; i < pdo->layout.count; i++) {
        const struct param *param = pdo->layout.objects[i];
        put_le(&frame.data[frame.length], param_size(param),
               (uint32_t)param_get(param, node->dictionary.registers));
        frame.length += param_size(param);
    }
    canopen_send(node, &frame);
    canopen_timer_start(&pdo->inhibit, node->now_us, pdo->inhibit_us);
    canopen_timer_start(&pdo->event, planned_us, pdo->event_us);
}

static bool receive_remote(struct canopen_node *node, const struct can_message *frame)
{
    for (struct tpdo *pdo = node->tpdos; pdo < node->tpdos + PDO_COUNT; pdo++) {
        if (pdo->layout.valid && pdo->layout.id == frame->id && pdo->layout.answers_remote) {
            send_unless_inhibited(node, pdo, node->now_us);
            return true;
        }
    }
    return false;
}

bool pdo_receive(struct canopen_node *node, const struct can_message *frame)
{
    if (frame->remote)
        return receive_remote(node, frame);
    for (struct rpdo *pdo = node->rpdos; pdo < node->rpdos + PDO_COUNT; pdo++) {
        if (!pdo->layout.valid || pdo->layout.id != frame->id || frame->length < pdo->layout.length)
            continue;
        pdo->held = pdo->layout.type <= PDO_SYNC_MAX;
        if (pdo->held)
            memcpy(pdo->data, frame->data, sizeof pdo->data);
        else
            apply(&node->dictionary, &pdo->layout, frame->data);
        return true;
    }
    return false;
}

void pdo_sync(struct canopen_node *node)
{
    for (struct tpdo *pdo = node->tpdos; pdo < node->tpdos + PDO_COUNT; pdo++) {
        if (!pdo->layout.valid || pdo->layout.type > PDO_SYNC_MAX ||
            ++pdo->syncs < pdo->layout.type)
            continue;
        pdo->syncs = 0;
        send_unless_inhibited(node, pdo, node->now_us);
    }
    for (struct rpdo *pdo = node->rpdos; pdo < node->rpdos + PDO_COUNT; pdo++) {
        if (pdo->held)
            apply(&node->dictionary, &pdo->layout, pdo->data);
        pdo->held = false;
    }
}

void pdo_advance(struct canopen_node *node)
{
    for (struct tpdo *pdo = node->tpdos; pdo < node->tpdos + PDO_COUNT; pdo++) {
        if (canopen_timer_fires(&pdo->inhibit, node->now_us) && pdo->wanted)
            send_unless_inhibited(node, pdo, node->now_us);
        if (canopen_timer_fires(&pdo->event, node->now_us))
            send_unless_inhibited(node, pdo, pdo->event.due_us);
    }
}
