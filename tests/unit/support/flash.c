#include "support/flash.h"

#include <string.h>

static bool may_write(struct flash *flash)
{
    return flash->writes_left != 0 && flash->writes_left-- != 0;
}

static bool flash_read(void *context, uint32_t offset, void *data, size_t size)
{
    const struct flash *flash = context;
    memcpy(data, flash->bytes + offset, size);
    return true;
}

static bool flash_program(void *context, uint32_t offset, const void *data, size_t size)
{
    struct flash *flash = context;
    if (flash->program_fails || !may_write(flash))
        return false;
    memcpy(flash->bytes + offset, data, size);
    return true;
}

static bool flash_erase(void *context, uint32_t offset, size_t size)
{
    struct flash *flash = context;
    if (flash->erase_fails || !may_write(flash))
        return false;
    memset(flash->bytes + offset, STORE_ERASED, size);
    return true;
}

static bool flash_sync(void *context)
{
    return may_write(context);
}

void flash_init(struct flash *flash, uint8_t *bytes, size_t size)
{
    memset(bytes, STORE_ERASED, size);
    *flash = (struct flash){
        .port = {flash_read, flash_program, flash_erase, flash_sync, flash},
        .bytes = bytes,
        .writes_left = -1,
    };
}
