/* A drive boots and runs on any memory file.
 *
 * The input is a family, a model, whether to mend the records' checksums, and edits to the file of
 * a drive that has saved: each a place, and a piece to write there. An empty piece ends the file.
 */
#include <string.h>

#include "protocol/bytes.h"
#include "support/events.h"

enum { RUN_US = 20000, RECORD_AT_SIZE = 6, RECORD_AT_CRC = 12 };

static void mend_records(uint8_t *image, size_t size)
{
    for (size_t at = 0; at < size; at += STORE_BLOCK_SIZE) {
        uint8_t *header = image + at;
        size_t payload = get_le(header + RECORD_AT_SIZE, 2);
        if (memcmp(header, "DBR1", 4) != 0 || at + STORE_HEADER_SIZE + payload > size)
            continue;
        uint32_t crc = crc32_update(0, header, RECORD_AT_CRC);
        put_le(header + RECORD_AT_CRC, 4, crc32_update(crc, header + STORE_HEADER_SIZE, payload));
    }
}

static void edit(struct buffer *file, struct input edits)
{
    while (edits.size > 0 && file->size > 0) {
        size_t at = take_number(&edits, 2) % file->size;
        struct input piece = take_piece(&edits);
        memcpy(file->data + at, piece.bytes,
               piece.size < file->size - at ? piece.size : file->size - at);
        file->size = piece.size > 0 ? file->size : at;
    }
}

static size_t family_count(void)
{
    size_t count = 1;
    while (rig_families[count])
        count++;
    return count;
}

static void run(struct input input)
{
    enum port_kind kind;
    const struct family *family = rig_families[take_byte(&input) % family_count()]->family;
    struct stand *stand = stand_by_choice(family, take_byte(&input), &kind);
    bool mended = take_byte(&input) & 1;
    struct unit *unit = stand->unit;
    REQUIRE(!unit->firmware->save || unit->firmware->save(unit->state));

    struct buffer file = {0};
    struct error error;
    memory_give(&unit->memory, &file);
    edit(&file, input);
    if (memory_take(&unit->memory, "memory", &file, &error)) {
        if (mended)
            mend_records(memory_image(&unit->memory), unit->memory.size);
        unit_boot(unit);
        drive_status(stand_connect(stand, kind, "timeout_ms=5,retries=0"),
                     &(struct drive_status){0}, &error);
        bench_step(stand->bench, RUN_US);
        REQUIRE_OK(unit_is_sound(unit, &error), &error);
    }
    buffer_free(&file);
    stand_close(stand);
}

static void sow(void)
{
    for (size_t family = 0; family < family_count(); family++) {
        seed((uint8_t[]){family, 0, 1, 100, 0, 2, 0xFF, 0x7F, 140, 0, 1, 0}, 12);
        seed((uint8_t[]){family, 0, 0, 16, 0, 1, 2, 0, 1, 0}, 10);
    }
}

const struct fuzz_target memory_target = {run, sow};
