/* A copy is a header and its payload. The header's numbers are little-endian:
 *
 *   0  "DBR1"     4  version (2)     6  size (2)     8  sequence (4)     12  CRC-32 (4)
 *
 * The CRC covers the header before it, and the payload. */
#include "store/store.h"

#include <string.h>

#include "protocol/bytes.h"

enum { AT_VERSION = 4, AT_SIZE = 6, AT_SEQUENCE = 8, AT_CRC = 12, COPIES = 2, NO_COPY = -1 };

static const uint8_t magic[] = {'D', 'B', 'R', '1'};

enum copy_state { COPY_BLANK, COPY_BROKEN, COPY_WHOLE };

struct survey {
    enum copy_state state[COPIES];
    struct store_copy copy[COPIES];
    int newest;
};

static uint32_t copy_span(const struct store_record *record)
{
    return STORE_SPAN((uint32_t)record->capacity) / COPIES;
}

static bool is_erased(const uint8_t *bytes, size_t size)
{
    while (size-- > 0)
        if (bytes[size] != STORE_ERASED)
            return false;
    return true;
}

static enum copy_state inspect(const struct store_port *port, const struct store_record *record,
                               int index, struct store_copy *copy)
{
    uint32_t start = record->offset + (uint32_t)index * copy_span(record);
    uint8_t header[STORE_HEADER_SIZE];
    if (!port->read(port->context, start, header, sizeof header))
        return COPY_BROKEN;
    if (is_erased(header, sizeof header))
        return COPY_BLANK;

    *copy = (struct store_copy){
        .offset = start + STORE_HEADER_SIZE,
        .sequence = get_le(header + AT_SEQUENCE, 4),
        .size = (uint16_t)get_le(header + AT_SIZE, 2),
        .version = (uint16_t)get_le(header + AT_VERSION, 2),
    };
    if (memcmp(header, magic, sizeof magic) != 0 || copy->size > record->capacity)
        return COPY_BROKEN;

    uint32_t crc = crc32_update(0, header, AT_CRC);
    uint8_t piece[64];
    for (size_t done = 0; done < copy->size; done += sizeof piece) {
        size_t size = copy->size - done < sizeof piece ? copy->size - done : sizeof piece;
        if (!port->read(port->context, copy->offset + (uint32_t)done, piece, size))
            return COPY_BROKEN;
        crc = crc32_update(crc, piece, size);
    }
    return crc == get_le(header + AT_CRC, 4) ? COPY_WHOLE : COPY_BROKEN;
}

static struct survey survey_record(const struct store_port *port, const struct store_record *record)
{
    struct survey survey = {.newest = NO_COPY};
    for (int i = 0; i < COPIES; i++) {
        survey.state[i] = inspect(port, record, i, &survey.copy[i]);
        if (survey.state[i] != COPY_WHOLE)
            continue;
        if (survey.newest == NO_COPY ||
            (int32_t)(survey.copy[i].sequence - survey.copy[survey.newest].sequence) > 0)
            survey.newest = i;
    }
    return survey;
}

enum store_result store_find(const struct store_port *port, const struct store_record *record,
                             struct store_copy *copy)
{
    struct survey survey = survey_record(port, record);
    if (survey.newest == NO_COPY) {
        /* The very first save starts with copy 0, so if that was cut short, copy 1 is blank. */
        return survey.state[1] == COPY_BLANK ? STORE_EMPTY : STORE_DAMAGED;
    }
    *copy = survey.copy[survey.newest];
    return copy->version > record->version ? STORE_NEWER : STORE_OK;
}

enum store_result store_load(const struct store_port *port, const struct store_record *record,
                             void *data, size_t size)
{
    struct store_copy copy;
    enum store_result result = store_find(port, record, &copy);
    if (result == STORE_OK &&
        !port->read(port->context, copy.offset, data, size < copy.size ? size : copy.size))
        return STORE_DAMAGED;
    return result;
}

static bool write_copy(const struct store_port *port, const struct store_record *record, int index,
                       const uint8_t *header, const void *data, size_t size)
{
    uint32_t start = record->offset + (uint32_t)index * copy_span(record);
    return port->erase(port->context, start, copy_span(record)) &&
           (size == 0 || port->program(port->context, start + STORE_HEADER_SIZE, data, size)) &&
           port->program(port->context, start, header, STORE_HEADER_SIZE) &&
           port->sync(port->context);
}

bool store_save(const struct store_port *port, const struct store_record *record, const void *data,
                size_t size)
{
    struct survey survey = survey_record(port, record);
    const struct store_copy *old = survey.newest == NO_COPY ? NULL : &survey.copy[survey.newest];
    if (size > record->capacity || (old && old->version > record->version))
        return false;

    uint8_t header[STORE_HEADER_SIZE];
    memcpy(header, magic, sizeof magic);
    put_le(header + AT_VERSION, 2, record->version);
    put_le(header + AT_SIZE, 2, (uint32_t)size);
    put_le(header + AT_SEQUENCE, 4, old ? old->sequence + 1 : 0);
    put_le(header + AT_CRC, 4, crc32_update(crc32_update(0, header, AT_CRC), data, size));

    /* The copy that a load would take is rewritten last, once the other can stand in for it. */
    int first = survey.newest == 0 ? 1 : 0;
    return write_copy(port, record, first, header, data, size) &&
           write_copy(port, record, 1 - first, header, data, size);
}
