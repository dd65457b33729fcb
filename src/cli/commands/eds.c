#include <stdio.h>
#include <strings.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "cli/command.h"
#include "drives/dmac/params.h"
#include "host/clients/dmac/eds.h"

static bool run(const struct arguments *arguments, struct error *error)
{
    const char *node_text = option_text(arguments, "node-id");
    int64_t node_id = 0;
    if (node_text &&
        !parse_integer(node_text, CANOPEN_NODE_ID_MIN, CANOPEN_NODE_ID_MAX, &node_id, error))
        return fail_at(error, "--node-id");

    struct nearest nearest = {.wanted = arguments->words[0]};
    for (unsigned model = 0; model < dmac_family.model_count; model++) {
        nearest_offer(&nearest, dmac_family.models[model].name);
        if (strcasecmp(nearest.wanted, dmac_family.models[model].name) != 0)
            continue;
        struct buffer text = {0};
        dmac_write_eds(model, (uint8_t)node_id, &text);
        fputs(buffer_text(&text), stdout);
        buffer_free(&text);
        return true;
    }
    return fail_unknown(&nearest, "CANopen model", error);
}

static const struct command_option options[] = {
    {"node-id", "ID", "write this node's COB-IDs, for masters that cannot work out $NODEID"},
    {0},
};

const struct command eds_command = {
    .name = "eds",
    .usage = "MODEL",
    .summary = "Print a CANopen model's electronic data sheet",
    .details = "The file follows CiA 306, and is made from the table that the firmware runs on.\n"
               "MODEL is dmac17, dmac23, dmac34 or bmac.",
    .example = "drivebench eds dmac23 > dmac23.eds",
    .options = options,
    .min_words = 1,
    .max_words = 1,
    .run = run,
};
