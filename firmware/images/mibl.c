#include "drives/mibl/firmware.h"
#include "drives/mibl/registers.h"
#include "drives/mibl/state.h"
#include "firmware/image.h"

IMAGE(mibl_firmware, struct mibl, MIBL_STORE_SIZE);
