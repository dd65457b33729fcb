#include "host/client.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "base/nearest.h"

#define ENTRY(name) extern const struct client name##_client;
#include "clients.inc"
#undef ENTRY

#define ENTRY(name) &name##_client,
const struct client *const clients[] = {
#include "clients.inc"
    NULL,
};

enum {
    USUAL_TIMEOUT_MS = 500,
    USUAL_RETRIES = 3,
    USUAL_RECONNECT_MS = 3000, /* a USB adapter takes a second or two to come back */
    USUAL_STOP_MS = 10000,
};

void facts_add(struct facts *facts, const char *label, const char *format, ...)
{
    if (facts->count == COUNT_OF(facts->items))
        return;
    char *text = facts->items[facts->count].text;
    snprintf(facts->items[facts->count++].label, sizeof facts->items[0].label, "%s", label);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof facts->items[0].text, format, arguments);
    va_end(arguments);
    make_printable(text);
}

bool facts_read(struct facts *facts, struct drive *drive, const struct param_fact *params,
                struct error *error)
{
    for (const struct param_fact *fact = params; fact->label; fact++) {
        struct param_ref ref;
        int64_t counts;
        if (!drive_get_ref(drive, fact->name, &ref, &counts, error))
            return false;
        const char *meaning = param_meaning(&ref, counts);
        struct param_quantity_text quantity = param_format_with_unit(&ref, counts);
        if (meaning && fact->is_known_by_number)
            facts_add(facts, fact->label, "%s: %s", quantity.text, meaning);
        else
            facts_add(facts, fact->label, "%s", meaning ? meaning : quantity.text);
    }
    return true;
}

void make_printable(char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7F')
            *text = '?';
}

void client_make(struct made_client *made, const struct client *origin,
                 void (*destroy)(struct made_client *made))
{
    made->client = *origin;
    made->client.origin = origin;
    made->destroy = destroy;
    atomic_init(&made->holders, 1);
}

const struct client *client_hold(const struct client *client)
{
    if (client->origin)
        ((struct made_client *)client)->holders++;
    return client;
}

void client_release(const struct client *client)
{
    struct made_client *made = (struct made_client *)client;
    if (client && client->origin && --made->holders == 0)
        made->destroy(made);
}

const struct model *client_model(const struct client *client, unsigned model)
{
    const struct model *exact = &client->family->models[model];
    return client->unsized && exact->has_address ? client->unsized : exact;
}

const struct client *client_find(const char *name, struct error *error)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; clients[i]; i++) {
        const struct family *family = clients[i]->family;
        if (strcasecmp(name, family->name) == 0)
            return clients[i];
        for (size_t model = 0; model < family->model_count; model++)
            if (strcasecmp(name, family->models[model].name) == 0)
                return clients[i];
        nearest_offer(&nearest, family->name);
    }
    nearest_explain(&nearest, "family", error);
    return NULL;
}

struct drive_options client_options(const struct client *client)
{
    return (struct drive_options){
        .port = client->family->factory,
        .timeout_ms = USUAL_TIMEOUT_MS,
        .retries = USUAL_RETRIES,
        .persists = true,
        .reconnect_ms = USUAL_RECONNECT_MS,
        .stop_ms = USUAL_STOP_MS,
    };
}

const char *drive_state_name(enum drive_state state)
{
    static const char *const names[] = {"disabled", "ready", "running", "fault"};
    return names[state];
}

bool drive_info(struct drive *drive, struct facts *facts, struct error *error)
{
    facts->count = 0;
    if (!drive_identify(drive, error))
        return false;
    const struct model *model = drive_model(drive);
    facts_add(facts, "family", "%s", drive->client->family->name);
    facts_add(facts, "model", "%s", model->name);
    facts_add(facts, "description", "%s", model->title);
    if (model->has_address)
        facts_add(facts, "address", "%u", drive->options.port.address);
    return drive->client->info(drive, facts, error);
}

bool drive_status(struct drive *drive, struct drive_status *status, struct error *error)
{
    *status = (struct drive_status){.speed_rpm = NAN, .position_rev = NAN, .current_a = NAN};
    return drive_identify(drive, error) && drive->client->status(drive, status, error);
}
