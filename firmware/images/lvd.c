#include "drives/lvd/drive.h"
#include "drives/lvd/firmware.h"
#include "drives/lvd/memory.h"
#include "firmware/image.h"

IMAGE(lvd_firmware, struct lvd_drive, LVD_STORE_SIZE);
