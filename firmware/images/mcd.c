#include "drives/mcd/commands.h"
#include "drives/mcd/firmware.h"
#include "drives/mcd/state.h"
#include "firmware/image.h"

static struct mcd_block_in blocks[2];

IMAGE(mcd_firmware, struct mcd, MCD_STORE_SIZE, .blocks = blocks);
IMAGE_CAPTURE_SIZE(MCD_CAPTURE_WORDS * sizeof(uint16_t));
