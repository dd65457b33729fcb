#include "host/clients/dmac/eds.h"

#include <inttypes.h>

#include "drives/dmac/params.h"
#include "protocol/canopen/lmt.h"

enum object_type { OBJECT_VARIABLE = 7, OBJECT_ARRAY = 8, OBJECT_RECORD = 9 };
enum object_list { MANDATORY, OPTIONAL, MANUFACTURER, LISTS };
enum { DUMMY_TYPES = 7 };

struct sheet {
    struct canopen_dictionary dictionary;
    uint8_t node_id;
    struct buffer *text;
};

static const struct param *find(const struct sheet *sheet, unsigned index, unsigned subindex)
{
    const struct canopen_dictionary *dictionary = &sheet->dictionary;
    return param_find(dictionary->table, dictionary->model, 0, CANOPEN_ADDRESS(index, subindex));
}

static void write_header(const struct sheet *sheet, const struct dmac_registers *registers)
{
    const char *model = dmac_family.models[sheet->dictionary.model].name;
    buffer_format(sheet->text,
                  "[FileInfo]\nFileName=%s.eds\nFileVersion=1\nFileRevision=0\nEDSVersion=4.0\n"
                  "Description=%s\n"
                  "CreationTime=12:00AM\nCreationDate=11-23-2012\nCreatedBy=drivebench\n\n",
                  model, dmac_family.models[sheet->dictionary.model].title);
    buffer_format(
        sheet->text,
        "[DeviceInfo]\nVendorName=%s\nVendorNumber=0x%08X\nProductName=%s\n"
        "ProductNumber=0x%08X\nRevisionNumber=0x%08X\nOrderCode=%s\n",
        registers->drive_manufacturer, find(sheet, CANOPEN_IDENTITY, IDENTITY_VENDOR)->initial,
        registers->device_name, find(sheet, CANOPEN_IDENTITY, IDENTITY_PRODUCT)->initial,
        find(sheet, CANOPEN_IDENTITY, IDENTITY_REVISION)->initial, registers->device_name);
    for (unsigned i = LMT_BITRATE_COUNT; i-- > 0;)
        buffer_format(sheet->text, "BaudRate_%u=%d\n", lmt_bitrate(i) / 1000,
                      DMAC_LMT_BITRATES >> i & 1);

    /* A granularity of 0 says that the mapping is fixed. LMT is only the forerunner of LSS. */
    buffer_format(sheet->text,
                  "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=0\n"
                  "DynamicChannelsSupported=0\nGroupMessaging=0\nNrOfRXPDO=%d\nNrOfTXPDO=%d\n"
                  "LSS_Supported=0\n\n[DummyUsage]\n",
                  PDO_COUNT, PDO_COUNT);
    for (unsigned type = 1; type <= DUMMY_TYPES; type++)
        buffer_format(sheet->text, "Dummy%04u=0\n", type);
    buffer_format(sheet->text,
                  "\n[Comments]\nLines=1\n"
                  "Line1=Rebuilt from the manual of this date; not the maker's file\n");
}

static const char *access_of(const struct param *param)
{
    if (param->flags & CANOPEN_CONST)
        return "const";
    if (!(param->flags & PARAM_WRITE))
        return "ro";
    return (param->flags & PARAM_READ) ? "rw" : "wo";
}

static void write_default(const struct sheet *sheet, const struct param *param)
{
    const void *registers = sheet->dictionary.registers;
    if (param->flags & CANOPEN_LIVE)
        return;
    if (param->type == PARAM_TEXT)
        buffer_format(sheet->text, "DefaultValue=%s\n", param_get_text(param, registers));
    else if ((param->flags & CANOPEN_PLUS_NODE_ID) && sheet->node_id != 0)
        buffer_format(sheet->text, "DefaultValue=0x%X\n", param->initial + sheet->node_id);
    else if (param->flags & CANOPEN_PLUS_NODE_ID)
        buffer_format(sheet->text, "DefaultValue=$NODEID+0x%X\n", param->initial);
    else if (param->flags & PARAM_HEX)
        buffer_format(sheet->text, "DefaultValue=0x%0*X\n", 2 * (int)param_size(param),
                      param->initial);
    else
        buffer_format(sheet->text, "DefaultValue=%" PRId64 "\n", param_get(param, registers));
}

static void write_variable(const struct sheet *sheet, const struct param *param, const char *name)
{
    static const uint8_t data_types[] = {
        [PARAM_BOOL] = 1, [PARAM_I8] = 2,  [PARAM_I16] = 3, [PARAM_I32] = 4,
        [PARAM_U8] = 5,   [PARAM_U16] = 6, [PARAM_U32] = 7, [PARAM_TEXT] = 9,
    };
    buffer_format(sheet->text,
                  "ParameterName=%s\nObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", name,
                  OBJECT_VARIABLE, data_types[param->type], access_of(param));
    write_default(sheet, param);
    if (param->min != 0 || param->max != 0)
        buffer_format(sheet->text, "LowLimit=%d\nHighLimit=%d\n", param->min, param->max);
    buffer_format(sheet->text, "PDOMapping=%d\n", (param->flags & CANOPEN_MAPPABLE) != 0);
}

/* An array's or a record's name is that of its sub-index 0. */
static void write_object(const struct sheet *sheet, const struct param *head)
{
    unsigned index = canopen_index_of(head->address);
    buffer_format(sheet->text, "\n[%04X]\n", index);
    if (!find(sheet, index, 1)) {
        write_variable(sheet, head, head->doc.name);
        return;
    }
    buffer_format(sheet->text, "ParameterName=%s\nObjectType=0x%X\nSubNumber=%u\n", head->doc.name,
                  (head->flags & CANOPEN_ARRAY) ? OBJECT_ARRAY : OBJECT_RECORD, head->initial + 1);
    for (unsigned subindex = 0; subindex <= head->initial; subindex++) {
        const struct param *param = find(sheet, index, subindex);
        buffer_format(sheet->text, "\n[%04Xsub%X]\n", index, subindex);
        write_variable(sheet, param, subindex == 0 ? "number_of_entries" : param->doc.name);
    }
}

static enum object_list list_of(unsigned index)
{
    if (index == CANOPEN_DEVICE_TYPE || index == CANOPEN_ERROR_REGISTER ||
        index == CANOPEN_IDENTITY)
        return MANDATORY;
    return index >= CANOPEN_MANUFACTURER_FIRST && index < CANOPEN_PROFILE_FIRST ? MANUFACTURER
                                                                                : OPTIONAL;
}

static void write_list(const struct sheet *sheet, enum object_list list)
{
    static const char *const names[LISTS] = {"Mandatory", "Optional", "Manufacturer"};
    const struct param_table *table = sheet->dictionary.table;
    struct buffer indices = {0};
    struct buffer objects = {0};
    unsigned count = 0;
    for (const struct param *row = table->rows; row < table->rows + table->count; row++) {
        unsigned index = canopen_index_of(row->address);
        if (list_of(index) != list || row != find(sheet, index, 0))
            continue;
        buffer_format(&indices, "%u=0x%04X\n", ++count, index);
        write_object(&(struct sheet){sheet->dictionary, sheet->node_id, &objects}, row);
    }
    buffer_format(sheet->text, "\n[%sObjects]\nSupportedObjects=%u\n%s%s", names[list], count,
                  buffer_text(&indices), buffer_text(&objects));
    buffer_free(&indices);
    buffer_free(&objects);
}

void dmac_write_eds(unsigned model, uint8_t node_id, struct buffer *text)
{
    struct dmac_registers registers;
    dmac_registers_reset(&registers, model);
    struct sheet sheet = {{&dmac_family.params, model, &registers}, node_id, text};
    write_header(&sheet, &registers);
    for (enum object_list list = MANDATORY; list < LISTS; list++)
        write_list(&sheet, list);
}
