#include "drives/rs4345/firmware.h"
#include "drives/rs4345/state.h"
#include "firmware/image.h"

IMAGE(rs4345_firmware, struct rs4345, RS4345_STORE_SIZE);
