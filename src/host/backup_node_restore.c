/* Restoring a CANopen node. CiA 301 lets a communication object be changed only while it is
 * switched off, and a mapping only while its count is 0. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "host/backup_node.h"
#include "host/protocols/canopen_table.h"
#include "host/protocols/lss_master.h"

enum { TIME_COB_ID = 0x1012, COB_ID = 1, SDO_COB_IDS = 2 };

#define SWITCHED_OFF (UINT32_C(1) << 31)
#define PRODUCES (UINT32_C(1) << 30)

static const struct backup_setting *find(const struct backup *backup, uint32_t address)
{
    for (size_t i = 0; i < backup->setting_count; i++)
        if (backup->settings[i].ref.param->address == address)
            return &backup->settings[i];
    return NULL;
}

static bool is_pdo_id(uint32_t address)
{
    return eds_is_pdo_parameters(canopen_index_of(address)) &&
           canopen_subindex_of(address) == COB_ID;
}

/* ---- Fitting ---- */

/* The identifiers of the predefined connection set follow the node ID. Left as they are, they would
 * clash with those of the node that the backup was taken from. */
static bool follow_node_id(struct backup_setting *setting, unsigned from, unsigned to)
{
    const uint32_t id_mask = 0x7FF, last = CANOPEN_ID_RPDO1 + 3 * CANOPEN_ID_PDO_STEP;
    uint32_t address = setting->ref.param->address;
    uint32_t base = (setting->bits & id_mask) - from;
    bool is_predefined =
        base % (CANOPEN_NODE_ID_MAX + 1) == 0 && base >= CANOPEN_ID_EMCY && base <= last;
    if (setting->lacks_node_id)
        setting->bits += to;
    if (from == 0 || from == to || !is_predefined ||
        !(is_pdo_id(address) || address == CANOPEN_ADDRESS(CANOPEN_EMCY_COB_ID, 0)))
        return false;
    setting->bits += to - from;
    return true;
}

bool backup_check_fit(struct drive *drive, const struct backup *backup, struct error *error)
{
    if (!drive->client->canopen || !backup->client->canopen)
        return backup_check_model(drive, backup, error);
    struct backup here = {drive->client};
    backup_note_node(drive, &here);
    if (backup_nodes_are_alike(backup, &here))
        return true;
    if (!canopen_is_foreign(backup->client) && !canopen_is_foreign(drive->client))
        return backup_check_model(drive, backup, error);
    return fail(error, ERROR_INPUT,
                "the backup is of vendor 0x%X, product 0x%X, and this node is of vendor 0x%X, "
                "product 0x%X",
                backup->node.vendor, backup->node.product, here.node.vendor, here.node.product);
}

bool backup_fit_node(struct drive *drive, const struct backup *backup, bool with_link,
                     struct backup *fitted, struct error *error)
{
    unsigned from = backup->node.id;
    unsigned to = with_link && from != 0 ? from : drive->options.port.address;
    bool has_moved = false;
    *fitted = *backup;
    fitted->settings = NULL;
    fitted->setting_count = 0;
    if (!backup_check_fit(drive, backup, error))
        return false;
    canopen_learn(drive, backup->client);
    for (size_t i = 0; i < backup->setting_count; i++) {
        struct backup_setting setting = backup->settings[i];
        const struct param *row = canopen_row(drive, setting.ref.param->address);
        if (!row || !(row->flags & PARAM_STORED)) {
            report_warning(&drive->context.reporter,
                           "%s is not a setting that this node stores, and is left out",
                           setting.ref.name);
            continue;
        }
        has_moved |= follow_node_id(&setting, from, to);
        *APPEND(fitted->settings, fitted->setting_count) = setting;
    }
    if (has_moved)
        report_warning(
            &drive->context.reporter,
            "the backup is of node %u, so its predefined COB-IDs become those of node %u", from,
            to);
    return true;
}

/* ---- Writing in order ---- */

bool backup_is_ordered(const struct param *param)
{
    unsigned index = canopen_index_of(param->address);
    return (index >= CANOPEN_SDO_SERVER && index < CANOPEN_PDOS_END) ||
           index == CANOPEN_SYNC_COB_ID || index == CANOPEN_CYCLE_PERIOD ||
           index == CANOPEN_SYNC_OVERFLOW || index == TIME_COB_ID || index == CANOPEN_EMCY_COB_ID ||
           index == CANOPEN_EMCY_INHIBIT_TIME;
}

bool backup_is_idle(const struct backup *backup, const struct backup_setting *setting)
{
    uint32_t address = setting->ref.param->address;
    unsigned index = canopen_index_of(address);
    const struct backup_setting *count = backup->client->canopen && eds_is_mapping(index)
                                             ? find(backup, CANOPEN_ADDRESS(index, 0))
                                             : NULL;
    return count && canopen_subindex_of(address) > count->bits;
}

/* An object that takes a write only in its turn. */
struct step {
    const struct param *row;
    uint32_t held, wanted;
    bool is_idle;
};

struct steps {
    struct drive *drive;
    struct error *error;
    struct step *items;
    size_t count;
};

static bool differs_within(const struct steps *steps, unsigned index)
{
    for (const struct step *it = steps->items; it < steps->items + steps->count; it++)
        if (canopen_index_of(it->row->address) == index && it->held != it->wanted)
            return true;
    return false;
}

/* What the backup does not hold is to end as it is now. */
static bool read_steps(struct steps *steps, const struct backup *backup)
{
    const struct param_table *table = &steps->drive->client->family->params;
    for (const struct param *row = table->rows; row < table->rows + table->count; row++) {
        const struct backup_setting *setting = find(backup, row->address);
        int64_t held;
        if (!backup_is_ordered(row) || (row->flags & PARAM_RW) != PARAM_RW || backup_is_wide(row) ||
            row != canopen_row(steps->drive, row->address))
            continue;
        if (canopen_read(steps->drive, row, &held, steps->error))
            *APPEND(steps->items, steps->count) =
                (struct step){row, (uint32_t)held, setting ? setting->bits : (uint32_t)held,
                              setting && backup_is_idle(backup, setting)};
        else if (setting || steps->error->kind != ERROR_REFUSED)
            return fail_at(steps->error, "%s", row->doc.name);
    }
    return true;
}

/* With `may_refuse`, a refusal leaves the object as it is. */
static bool put(const struct steps *steps, struct step *step, uint32_t value, bool may_refuse)
{
    if (step->held == value)
        return true;
    if (canopen_write(steps->drive, step->row, value, steps->error))
        step->held = value;
    else if (!may_refuse || steps->error->kind != ERROR_REFUSED)
        return fail_at(steps->error, "%s", step->row->doc.name);
    return true;
}

/* The phases of a change. An object is in the one in which it gets its value back. */
enum phase { CONTENTS, COUNTS, SWITCHES };

static enum phase phase_of(uint32_t address)
{
    unsigned index = canopen_index_of(address), subindex = canopen_subindex_of(address);
    if (eds_is_mapping(index))
        return subindex == 0 ? COUNTS : CONTENTS;
    if (index >= CANOPEN_SDO_SERVER && index < CANOPEN_RPDO_PARAMETERS)
        return subindex <= SDO_COB_IDS ? SWITCHES : CONTENTS;
    if (index == CANOPEN_CYCLE_PERIOD)
        return COUNTS;
    return is_pdo_id(address) || index == CANOPEN_SYNC_COB_ID || index == TIME_COB_ID ||
                   index == CANOPEN_EMCY_COB_ID
               ? SWITCHES
               : CONTENTS;
}

/* The value that lets the objects which this one guards be changed; its own if none changes. */
static uint32_t opened(const struct steps *steps, const struct step *step)
{
    unsigned index = canopen_index_of(step->row->address);
    bool differs = differs_within(steps, index);
    if (eds_is_mapping(index))
        return differs ? 0 : step->held;
    if (index == CANOPEN_CYCLE_PERIOD)
        return differs_within(steps, CANOPEN_SYNC_OVERFLOW) ? 0 : step->held;
    if (index == CANOPEN_SYNC_COB_ID || index == TIME_COB_ID)
        return differs ? step->held & ~(PRODUCES | SWITCHED_OFF) : step->held;
    if (index == CANOPEN_EMCY_COB_ID)
        differs |= differs_within(steps, CANOPEN_EMCY_INHIBIT_TIME);
    if (eds_is_pdo_parameters(index))
        differs |= differs_within(steps, index + EDS_PDOS_MAX);
    return differs ? step->held | SWITCHED_OFF : step->held;
}

/* Everything that changes is off before anything is on again, so no two PDOs ever share an
 * identifier. A node that cannot switch a PDO off may still let it be changed. */
static bool write_steps(const struct steps *steps)
{
    struct step *const end = steps->items + steps->count;
    uint32_t *values = alloc_zeroed(steps->count, sizeof *values);
    for (size_t i = 0; i < steps->count; i++)
        values[i] = opened(steps, &steps->items[i]);
    bool ok = true;
    for (enum phase phase = SWITCHES; phase > CONTENTS; phase--)
        for (struct step *step = steps->items; ok && step < end; step++)
            ok = phase_of(step->row->address) != phase ||
                 put(steps, step, values[step - steps->items], true);
    for (enum phase phase = CONTENTS; phase <= SWITCHES; phase++)
        for (struct step *step = steps->items; ok && step < end; step++)
            ok = phase_of(step->row->address) != phase ||
                 put(steps, step, step->wanted, step->is_idle);
    free(values);
    return ok;
}

static bool write_wide(struct drive *drive, const struct backup_wide *wide, struct error *error)
{
    struct buffer held = {0};
    bool ok = canopen_read_bytes(drive, wide->param, &held, error);
    if (ok && (held.size != wide->value.size ||
               memcmp(held.data, buffer_text(&wide->value), held.size) != 0))
        ok = canopen_write_bytes(drive, wide->param, &wide->value, error);
    buffer_free(&held);
    return ok || fail_at(error, "%s", wide->param->doc.name);
}

bool backup_write_node(struct drive *drive, const struct backup *backup, struct error *error)
{
    for (size_t i = 0; i < backup->wide_count; i++)
        if (!write_wide(drive, &backup->wides[i], error))
            return false;
    struct steps steps = {drive, error};
    bool ok = read_steps(&steps, backup) && write_steps(&steps);
    free(steps.items);
    return ok;
}

/* ---- The node's ID and bit rate ---- */

static struct link_request request_of(const struct drive *drive, const struct backup *backup)
{
    const struct backup_node *wanted = &backup->node;
    return (struct link_request){
        wanted->id != drive->options.port.address ? wanted->id : 0,
        wanted->bitrate != drive->options.port.can_bitrate ? wanted->bitrate : 0};
}

bool backup_node_moves(const struct drive *drive, const struct backup *backup)
{
    struct link_request request = request_of(drive, backup);
    return request.node_id != 0 || request.bitrate != 0;
}

bool backup_move_node(struct drive *drive, const struct backup *backup, struct error *error)
{
    struct link_request request = request_of(drive, backup);
    if (!canopen_set_link(drive, &request, error))
        return false;
    report_warning(&drive->context.reporter, "the node has address=%u,bitrate=%u from now on",
                   drive->options.port.address, drive->options.port.can_bitrate);
    return true;
}
