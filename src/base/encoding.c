/* Tells a text file's encoding from its bytes, and turns it into plain UTF-8. */
#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

#include "base/file.h"

static const struct {
    const char *mark;
    size_t size;
    const char *encoding;
} marks[] = {
    {"\xFF\xFE\0\0", 4, "UTF-32LE"},
    {"\0\0\xFE\xFF", 4, "UTF-32BE"},
    {"\xFF\xFE", 2, "UTF-16LE"},
    {"\xFE\xFF", 2, "UTF-16BE"},
};

/* NULL for UTF-8 and the single-byte code pages. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++)
        if (size >= marks[i].size && memcmp(bytes, marks[i].mark, marks[i].size) == 0)
            return marks[i].encoding;

    /* Without a mark, UTF-16 shows in the zero half of each ASCII character. */
    size_t zeros[2] = {0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += bytes[i] == '\0';
    if (zeros[0] + zeros[1] <= size / 4 || size % 2 != 0)
        return NULL;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/* Leaves `text` as it was if the bytes are not in that encoding. */
static bool convert(const char *encoding, const char *bytes, size_t size, struct buffer *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    struct buffer converted = {0};
    bool ok = true;
    while (ok && size > 0) {
        char piece[4096];
        char *end = piece;
        size_t room = sizeof piece;
        ok = iconv(converter, (char **)&bytes, &size, &end, &room) != (size_t)-1 || errno == E2BIG;
        buffer_append(&converted, piece, (size_t)(end - piece));
    }
    if (ok)
        buffer_append(text, converted.data, converted.size);
    buffer_free(&converted);
    iconv_close(converter);
    return ok;
}

/* Line by line, since a file edited on two systems can hold both. */
static void convert_narrow(const char *bytes, size_t size, struct buffer *text)
{
    if (convert("UTF-8", bytes, size, text))
        return;
    while (size > 0) {
        const char *end = memchr(bytes, '\n', size);
        size_t length = end ? (size_t)(end - bytes) + 1 : size;
        if (!convert("UTF-8", bytes, length, text) && !convert("CP1252", bytes, length, text))
            convert("ISO-8859-1", bytes, length, text);
        bytes += length;
        size -= length;
    }
}

/* What word processors, web pages and old editors leave in text, and what was meant. */
static const struct {
    const char *found;
    const char *meant;
} oddities[] = {
    {"\r\r\n", "\n"}, {"\r\n", "\n"},  {"\r", "\n"},    {"\x1A", ""},    {"\uFEFF", ""},
    {"\u200B", ""},   {"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"},
};

static size_t append_character(const char *next, struct buffer *text)
{
    for (size_t i = 0; (*next < ' ' || *next > '~') && i < sizeof oddities / sizeof *oddities;
         i++) {
        size_t size = strlen(oddities[i].found);
        if (strncmp(next, oddities[i].found, size) == 0) {
            buffer_append(text, oddities[i].meant, strlen(oddities[i].meant));
            return size;
        }
    }
    buffer_append(text, next, 1);
    return 1;
}

bool text_decode(const void *bytes, size_t size, struct buffer *text, struct error *error)
{
    struct buffer utf8 = {0};
    const char *wide = wide_encoding(bytes, size);
    if (wide && !convert(wide, bytes, size, &utf8))
        return fail(error, ERROR_INPUT, "it looks like %s text, but is damaged or cut short", wide);
    if (!wide)
        convert_narrow(bytes, size, &utf8);

    const char *next = buffer_text(&utf8);
    size_t length = strlen(next);
    bool is_text = true;
    for (size_t i = length; i < utf8.size; i++)
        is_text = is_text && next[i] == '\0'; /* zeros at the end are only padding */

    buffer_append(text, "", 0);
    while (is_text && *next)
        next += append_character(next, text);
    if (text->size > 0 && text->data[text->size - 1] != '\n')
        buffer_append(text, "\n", 1);
    buffer_free(&utf8);
    return is_text || fail(error, ERROR_INPUT, "it is not a text file");
}
