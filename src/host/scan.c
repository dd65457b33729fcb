/* A scan goes through places, each a family at one bit rate and format, in two rounds. The first
 * tries every address at the factory's settings, and the lowest ones elsewhere. The second tries
 * the rest, but only until something has been found. */
#include "host/scan.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"
#include "host/capture.h"
#include "host/exchange.h"
#include "host/protocols/canopen_table.h"

enum {
    PROBE_MS = 30,         /* an LVD may hold its reply back for 25 ms */
    SECOND_PROBE_MS = 300, /* where a drive is likely */
    GATEWAY_MS = 2000,     /* a gateway answers after a time-out of its own */
    LIKELY_ADDRESSES = 4,
    SECOND_PROBES_MAX = 16, /* for each place, since a wrong bit rate may give noise every time */
    PAUSE_US = 100000,      /* lets drives drop what they have heard of another family's probes */
    RATES_MAX = 32,
    RECONNECT_MS = 3000,
};

struct place {
    const struct client *client;
    struct port_settings settings;
    uint32_t bitrate;
    unsigned rank;       /* 0 is the factory's */
    unsigned next, last; /* the addresses still to try */
    unsigned second_probes;
};

struct scan {
    struct link *link;
    const char *port;
    const struct scan_options *options;
    const struct host_context *context;
    struct scan_finds *finds;
    struct error *error;
    struct place *places;
    size_t place_count;
    size_t done, planned; /* probes of this round */
    bool has_warned;      /* of a setting that the port lacks */
};

/* ---- Where to look ---- */

static void add_place(struct scan *scan, const struct client *client, uint32_t bitrate,
                      const struct serial_format *format, unsigned rank)
{
    const struct scan_options *options = scan->options;
    const struct family *family = client->family;
    struct place place = {client, family->factory,     bitrate,
                          rank,   family->address_min, family->address_max};
    if (client->speaks_modbus) /* 0 is its broadcast */
        place.next = 1;
    if (options->has_addresses && family->address_max != 0) {
        place.next = options->first_address > place.next ? options->first_address : place.next;
        place.last = options->last_address < place.last ? options->last_address : place.last;
    }
    if (format) {
        place.settings.serial = *format;
        place.settings.serial.baud = bitrate;
    } else {
        place.settings.can_bitrate = bitrate;
    }

    /* Insertion by rank, which keeps the families in their order. */
    struct place *slot = APPEND(scan->places, scan->place_count);
    for (; slot > scan->places && slot[-1].rank > rank; slot--)
        slot[0] = slot[-1];
    *slot = place;
}

static void add_rates(struct scan *scan, const struct client *client, const uint32_t *rates,
                      const struct serial_format *format, unsigned rank)
{
    uint32_t only = scan->options->bitrate;
    for (unsigned i = 0; rates && rates[i] != 0 && (i == 0 || scan->link->ops->configure); i++)
        if (only == 0 || rates[i] == only || !scan->link->ops->configure)
            add_place(scan, client, rates[i], format, only ? rank : rank + i);
}

/* One probe finds a Modbus device of any family, since those of other families refuse it. So a
 * Modbus family needs no places of its own, and one without hints is asked for after a refusal. */
static bool follows_a_refusal(const struct client *client)
{
    return client->speaks_modbus && !client->scan.bauds;
}

static const struct scan_hints *hints_for(const struct client *client)
{
    for (size_t i = 0; follows_a_refusal(client) && clients[i]; i++)
        if (clients[i]->speaks_modbus && !follows_a_refusal(clients[i]))
            return &clients[i]->scan;
    return &client->scan;
}

static void add_family(struct scan *scan, const struct client *client)
{
    const struct scan_hints *hints = hints_for(client);
    const struct link *link = scan->link;
    if (link->kind == PORT_CAN) {
        add_rates(scan, client, hints->can_bitrates, NULL, 0);
        return;
    }
    if (link->modbus_tcp && !client->speaks_modbus)
        return;
    for (unsigned i = 0; hints->formats && hints->formats[i].data_bits != 0; i++) {
        /* Where the format is not the host's to set, only a change of framing can matter. */
        bool reframes = i > 0 && hints->formats[i].data_bits != hints->formats[i - 1].data_bits;
        if (i == 0 || link->ops->configure || (reframes && !link->modbus_tcp))
            add_rates(scan, client, hints->bauds, &hints->formats[i], i * RATES_MAX);
    }
}

static unsigned first_round_last(const struct place *place)
{
    unsigned likely = place->rank < RATES_MAX ? LIKELY_ADDRESSES : 1;
    return place->rank == 0 || place->last < place->next + likely ? place->last
                                                                  : place->next + likely - 1;
}

/* ---- Looking ---- */

static void name_find(const struct scan *scan, struct scan_find *find)
{
    const struct family *family = find->client->family;
    const struct serial_format *serial = &find->settings.serial;
    bool is_can = scan->link->kind == PORT_CAN;
    struct buffer name = {0};
    buffer_format(&name, "%s@%s", family->name, scan->port);
    if (family->models[find->model].has_address)
        buffer_format(&name, ",address=%u", find->settings.address);
    if (find->bitrate != 0)
        buffer_format(&name, ",%s=%u", is_can ? "bitrate" : "baud", find->bitrate);
    if (is_can && scan->options->adapter_baud != 0)
        buffer_format(&name, ",baud=%u", scan->options->adapter_baud);
    if (!is_can && serial->data_bits != family->factory.serial.data_bits)
        buffer_format(&name, ",mode=ascii");
    if (!is_can && serial->parity != family->factory.serial.parity)
        buffer_format(&name, ",parity=%s", parity_name(serial->parity));
    snprintf(find->name, sizeof find->name, "%s", name.data);
    buffer_free(&name);
}

/* A pty or a device server carries every bit rate alike, so a drive may answer at several. */
static bool is_found(const struct scan *scan, const struct client *client, unsigned address)
{
    for (size_t i = 0; i < scan->finds->count; i++)
        if ((scan->finds->items[i].client == client ||
             (scan->finds->items[i].client->canopen && client->canopen) ||
             (scan->finds->items[i].client->speaks_modbus && client->speaks_modbus)) &&
            scan->finds->items[i].settings.address == address)
            return true;
    return false;
}

/* A drive on the scan's link, which stays open when the drive is dropped. */
static struct drive *lend_link(const struct scan *scan, const struct client *client,
                               struct drive_options options)
{
    options.reconnect_ms = RECONNECT_MS;
    struct drive *drive = drive_on_link(client, scan->link, &options, scan->context);
    drive->line.port_worked = true;
    return drive;
}

static void drop(struct drive *drive)
{
    drive->link = NULL;
    drive_close(drive);
}

static void add_find(struct scan *scan, const struct place *place, struct drive *drive)
{
    struct scan_find *find = APPEND(scan->finds->items, scan->finds->count);
    *find = (struct scan_find){client_origin(drive->client), (unsigned)drive->model,
                               drive->options.port, scan->link->ops->configure ? place->bitrate : 0,
                               .is_foreign = canopen_is_foreign(drive->client)};
    snprintf(find->model_name, sizeof find->model_name, "%s", drive_model(drive)->name);
    name_find(scan, find);
    if (!drive->client->canopen)
        return;
    if (!place->client->canopen->is_open)
        canopen_read_identity(drive, &(struct error){0});
    memcpy(find->identity, &canopen_session_of(drive)->identity.part[IDENTITY_VENDOR],
           sizeof find->identity);
}

static bool find_other_modbus_family(struct scan *scan, const struct place *place,
                                     struct drive_options options)
{
    bool found = false;
    options.retries++; /* something is there */
    for (size_t i = 0; !found && clients[i]; i++) {
        if (!follows_a_refusal(clients[i]))
            continue;
        struct drive *drive = lend_link(scan, clients[i], options);
        found = drive_identify(drive, &(struct error){0});
        if (found)
            add_find(scan, place, drive);
        drop(drive);
    }
    return found;
}

enum probed { PROBED_QUIET, PROBED_NOISE, PROBED_LINK_FAILURE };

static enum probed probe(struct scan *scan, const struct place *place, unsigned address,
                         bool second)
{
    const uint32_t first_character_bits = 55; /* after a silence of 3.5 characters */
    if (is_found(scan, place->client, address))
        return PROBED_QUIET;
    struct drive_options options = {.port = place->settings, .retries = second, .is_probe = true};
    options.port.address = (uint8_t)address;
    options.timeout_ms = scan->options->timeout_ms ? scan->options->timeout_ms : PROBE_MS;
    options.timeout_ms += first_character_bits * 1000 / place->bitrate +
                          (second ? SECOND_PROBE_MS : 0) +
                          (scan->link->modbus_tcp ? GATEWAY_MS : 0);

    struct drive *drive = lend_link(scan, place->client, options);
    struct error *error = scan->error;
    enum probed probed = PROBED_QUIET;
    if (drive_identify(drive, error)) {
        add_find(scan, place, drive);
    } else if (error->kind == ERROR_REFUSED && drive->line.heard) {
        if (!place->client->speaks_modbus || scan->options->client ||
            !find_other_modbus_family(scan, place, options))
            report_warning(&scan->context->reporter, "address %u: %s", address, error->message);
    } else if (error->kind == ERROR_INTERRUPTED || !drive->line.port_worked ||
               drive->line.is_hopeless) {
        probed = PROBED_LINK_FAILURE;
    } else if (drive->line.garbled) {
        probed = PROBED_NOISE;
    }
    drop(drive);
    return probed;
}

static bool try_next(struct scan *scan, struct place *place, bool is_first)
{
    unsigned address = place->next++;
    enum probed probed = probe(scan, place, address, false);
    bool is_likely = is_first && place->rank == 0;
    if (probed == PROBED_LINK_FAILURE)
        return false;
    if (!is_likely && (probed == PROBED_QUIET || place->second_probes++ >= SECOND_PROBES_MAX))
        return true;

    /* Noise may be a damaged answer, or a late one from the address before. */
    return probe(scan, place, address, true) != PROBED_LINK_FAILURE &&
           (is_first || probe(scan, place, address - 1, true) != PROBED_LINK_FAILURE);
}

/* A port need not offer every setting, but one that it lacks may hide a drive. */
static bool pass_over(struct scan *scan, const struct place *place)
{
    struct error cause = *scan->error;
    struct drive *drive = lend_link(scan, place->client, (struct drive_options){0});
    bool is_there = exchange_begin(drive, scan->error);
    if (is_there)
        exchange_end(drive);
    drop(drive);
    if (is_there && !scan->has_warned)
        report_warning(&scan->context->reporter, "%s; such settings are left out", cause.message);
    scan->has_warned = true;
    return is_there;
}

/* Tries the addresses up to `last`, or all of them once one has answered. */
static bool visit(struct scan *scan, struct place *place, unsigned last)
{
    struct link *link = scan->link;
    if (place->next > last)
        return true;
    if (link->ops->configure && !link->ops->configure(link, &place->settings, scan->error)) {
        scan->done += last + 1 - place->next;
        return pass_over(scan, place);
    }
    if (place->rank < RATES_MAX && link->kind == PORT_SERIAL)
        link->ops->sleep_us(link, PAUSE_US);

    char label[64];
    snprintf(label, sizeof label, "%s at %u, %zu found", place->client->family->name,
             place->bitrate, scan->finds->count);
    size_t found = scan->finds->count;
    for (bool is_first = true; place->next <= (scan->finds->count > found ? place->last : last);
         is_first = false) {
        scan->planned += place->next > last;
        report_progress(&scan->context->reporter, label,
                        (double)scan->done++ / (double)scan->planned);
        if (scan->context->interrupted && *scan->context->interrupted)
            return fail(scan->error, ERROR_INTERRUPTED, "interrupted");
        if (!try_next(scan, place, is_first))
            return false;
    }
    return true;
}

static bool run_round(struct scan *scan, bool is_first)
{
    scan->done = scan->planned = 0;
    for (const struct place *place = scan->places; place < scan->places + scan->place_count;
         place++)
        if (place->next <= place->last)
            scan->planned += (is_first ? first_round_last(place) : place->last) + 1 - place->next;

    for (struct place *place = scan->places; place < scan->places + scan->place_count; place++) {
        if (!is_first && scan->finds->count > 0 && !scan->options->thorough)
            break;
        if (!visit(scan, place, is_first ? first_round_last(place) : place->last))
            return false;
    }
    return true;
}

static void tell_of_traces(const struct scan *scan, const struct scan_find *find)
{
    struct link *link = scan->link;
    struct error ignored;
    struct drive_options options = client_options(find->client);
    options.port = find->settings;
    if (!find->client->scan.tell_of_traces ||
        (link->ops->configure && !link->ops->configure(link, &find->settings, &ignored)))
        return;
    struct drive *drive = lend_link(scan, find->client, options);
    drive->model = (int)find->model;
    find->client->scan.tell_of_traces(drive);
    drop(drive);
}

bool scan_link(struct link *link, const char *port, const struct scan_options *options,
               const struct host_context *context, struct scan_finds *finds, struct error *error)
{
    struct scan scan = {link, port, options, context, finds, error};

    /* One probe finds a CANopen node of any family. */
    for (size_t i = 0; clients[i]; i++)
        if (options->client ? options->client == clients[i]
                            : !follows_a_refusal(clients[i]) &&
                                  (!clients[i]->canopen || clients[i] == canopen_any_node()))
            add_family(&scan, clients[i]);
    bool ok = scan.place_count > 0 ? run_round(&scan, true) && run_round(&scan, false)
                                   : fail(error, ERROR_INPUT,
                                          "no drive of that family or bit rate can be on %s", port);
    report_progress(&context->reporter, "", 1);
    for (size_t i = 0; (ok || error->kind == ERROR_INTERRUPTED) && i < finds->count; i++)
        tell_of_traces(&scan, &finds->items[i]);
    free(scan.places);
    return ok;
}

/* The table that `serve` prints names a CAN bus's terminal without "slcan:". */
static bool is_benchs_adapter(const char *port)
{
    const char *suffix = strrchr(port, '.');
    return suffix && strcmp(suffix, ".slcan") == 0;
}

bool scan_port(const char *port, const struct scan_options *options,
               const struct host_context *context, struct scan_finds *finds, struct error *error)
{
    /* An SLCAN adapter joins the bus as it opens, and at a wrong bit rate it disturbs it. */
    const uint32_t *rates = options->client ? options->client->scan.can_bitrates : NULL;
    struct port_settings opening = {
        .serial = {options->adapter_baud ? options->adapter_baud : 115200, 8, PARITY_NONE, 1},
        .can_bitrate = rates ? rates[0] : 500000,
    };
    opening.can_bitrate = options->bitrate ? options->bitrate : opening.can_bitrate;
    bool can_only = options->client && !family_has_port(options->client->family, PORT_SERIAL);
    char prefixed[PATH_MAX];
    if (is_benchs_adapter(port) && !after_prefix(port, "slcan:")) {
        snprintf(prefixed, sizeof prefixed, "slcan:%s", port);
        port = prefixed; /* so that the names it prints can be used */
    }
    struct link *link = link_open(port, can_only ? PORT_CAN : PORT_SERIAL, &opening, error);
    link = capture_link(context->capture, link, options->client, false, error);
    if (!link)
        return false;
    bool ok = scan_link(link, port, options, context, finds, error);
    link->ops->close(link);
    return ok;
}
