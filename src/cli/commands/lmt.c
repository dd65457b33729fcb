#include <stdio.h>

#include "base/parse.h"
#include "cli/command.h"
#include "host/clients/dmac/lmt_master.h"
#include "host/clients/dmac/ops.h"
#include "protocol/canopen/canopen.h"

static bool option_integer(const struct arguments *arguments, const char *name, int64_t max,
                           int64_t *value, struct error *error)
{
    const char *text = option_text(arguments, name);
    return !text || parse_integer(text, 1, max, value, error) || fail_at(error, "--%s", name);
}

static bool configure(struct drive *drive, const struct arguments *arguments, struct error *error)
{
    int64_t node_id = 0;
    int64_t bitrate = 0;
    if (drive->client != &dmac_client)
        return fail(error, ERROR_INPUT, "only the dmac family speaks LMT, not %s",
                    drive->client->family->name);
    if (!option_integer(arguments, "node-id", CANOPEN_NODE_ID_MAX, &node_id, error) ||
        !option_integer(arguments, "bitrate", UINT32_MAX, &bitrate, error))
        return false;

    struct lmt_request request = {(uint8_t)node_id, (uint32_t)bitrate,
                                  .every_node = option_given(arguments, "all")};
    if (!lmt_configure(drive, &request, error))
        return false;
    if (request.node_id != 0)
        printf("address = %u\n", request.node_id);
    if (request.bitrate != 0)
        printf("bitrate = %u\n", request.bitrate);
    return true;
}

static bool run(const struct arguments *arguments, struct error *error)
{
    if (!option_given(arguments, "node-id") && !option_given(arguments, "bitrate"))
        return fail(error, ERROR_INPUT, "give --node-id, --bitrate or both");
    return with_drive(arguments, configure, error);
}

static const struct command_option options[] = {
    {"node-id", "ID", "the new node ID, 1 to 127"},
    {"bitrate", "BIT/S", "the new bit rate: 125000, 250000, 500000 or 1000000"},
    {"all", NULL, "give the bit rate to every module on the bus"},
    {0},
};

const struct command lmt_command = {
    .name = "lmt",
    .usage = "DRIVE",
    .summary = "Set a CANopen module's node ID and bit rate",
    .details = "LMT frames carry no address, so the module must be alone on its bus, and its\n"
               "present node ID need not be known. Its present bit rate must be: `scan` finds it.\n"
               "The module keeps both settings without power.",
    .example = "drivebench lmt dmac@slcan:/dev/ttyACM0 --node-id 10 --bitrate 125000",
    .options = options,
    .min_words = 1,
    .max_words = 1,
    .run = run,
};
