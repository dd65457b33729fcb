#include "drives/lvd/iobox/firmware.h"
#include "drives/lvd/iobox/state.h"
#include "firmware/image.h"

IMAGE(iobox_firmware, struct iobox, 0);
