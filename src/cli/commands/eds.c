#include <stdio.h>
#include <strings.h>

#include "base/nearest.h"
#include "cli/command.h"
#include "drives/dmac/params.h"
#include "host/clients/dmac/eds.h"

static bool run(const struct arguments *arguments, struct error *error)
{
    struct nearest nearest = {.wanted = arguments->words[0]};
    for (unsigned model = 0; model < dmac_family.model_count; model++) {
        nearest_offer(&nearest, dmac_family.models[model].name);
        if (strcasecmp(nearest.wanted, dmac_family.models[model].name) != 0)
            continue;
        struct buffer text = {0};
        dmac_write_eds(model, &text);
        fputs(buffer_text(&text), stdout);
        buffer_free(&text);
        return true;
    }
    return fail_unknown(&nearest, "CANopen model", error);
}

const struct command eds_command = {
    .name = "eds",
    .usage = "MODEL",
    .summary = "Print a CANopen model's electronic data sheet",
    .details = "The file follows CiA 306, and is made from the table that the firmware runs on.\n"
               "MODEL is dmac17, dmac23, dmac34 or bmac.",
    .example = "drivebench eds dmac23 > dmac23.eds",
    .min_words = 1,
    .max_words = 1,
    .run = run,
};
