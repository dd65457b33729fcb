#include "drives/dmac/drive.h"
#include "drives/dmac/firmware.h"
#include "firmware/image.h"

IMAGE(dmac_firmware, struct dmac, DMAC_STORE_SIZE);
