/* The numbers of CiA 301 that both ends of a CANopen bus must agree on. */
#pragma once

#include "protocol/wire.h"

enum { CANOPEN_NODE_ID_MIN = 1, CANOPEN_NODE_ID_MAX = 127 };

/* Identifiers of the predefined connection set. A node adds its ID to those from EMCY on. */
enum canopen_id {
    CANOPEN_ID_NMT = 0x000,
    CANOPEN_ID_SYNC = 0x080,
    CANOPEN_ID_EMCY = 0x080,
    CANOPEN_ID_TPDO1 = 0x180,
    CANOPEN_ID_RPDO1 = 0x200,
    CANOPEN_ID_PDO_STEP = 0x100,
    CANOPEN_ID_SDO_REPLY = 0x580,
    CANOPEN_ID_SDO_REQUEST = 0x600,
    CANOPEN_ID_HEARTBEAT = 0x700,
};

enum nmt_command {
    NMT_START = 0x01,
    NMT_STOP = 0x02,
    NMT_ENTER_PRE_OPERATIONAL = 0x80,
    NMT_RESET_NODE = 0x81,
    NMT_RESET_COMMUNICATION = 0x82,
};

/* As a heartbeat carries them. */
enum nmt_state {
    NMT_BOOT_UP = 0x00,
    NMT_STOPPED = 0x04,
    NMT_OPERATIONAL = 0x05,
    NMT_PRE_OPERATIONAL = 0x7F,
};

/* Bits of the error register, object 1001h. */
enum canopen_error_class {
    CANOPEN_ERROR_GENERIC = 1 << 0,
    CANOPEN_ERROR_CURRENT = 1 << 1,
    CANOPEN_ERROR_VOLTAGE = 1 << 2,
    CANOPEN_ERROR_TEMPERATURE = 1 << 3,
    CANOPEN_ERROR_PROFILE = 1 << 5,
    CANOPEN_ERROR_MANUFACTURER = 1 << 7,
};

enum canopen_index {
    CANOPEN_DEVICE_TYPE = 0x1000,
    CANOPEN_ERROR_REGISTER = 0x1001,
    CANOPEN_STORE_PARAMETERS = 0x1010,
    CANOPEN_RESTORE_DEFAULTS = 0x1011,
    CANOPEN_HEARTBEAT_TIME = 0x1017,
    CANOPEN_IDENTITY = 0x1018,
    CANOPEN_RPDO_PARAMETERS = 0x1400,
    CANOPEN_RPDO_MAPPING = 0x1600,
    CANOPEN_TPDO_PARAMETERS = 0x1800,
    CANOPEN_TPDO_MAPPING = 0x1A00,
    CANOPEN_MANUFACTURER_FIRST = 0x2000,
    CANOPEN_PROFILE_FIRST = 0x6000,
};

enum canopen_identity { IDENTITY_VENDOR = 1, IDENTITY_PRODUCT, IDENTITY_REVISION, IDENTITY_SERIAL };

/* "save" and "load", as objects 1010h and 1011h want them. */
enum { CANOPEN_SAVE = 0x65766173, CANOPEN_LOAD = 0x64616F6C };

/* An object's address in a parameter table. */
#define CANOPEN_ADDRESS(index, subindex) ((uint32_t)(index) << 8 | (subindex))

static inline uint16_t canopen_index_of(uint32_t address)
{
    return (uint16_t)(address >> 8);
}

static inline uint8_t canopen_subindex_of(uint32_t address)
{
    return (uint8_t)address;
}
