#include "base/ini_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/parse.h"

/* A semicolon starts a comment anywhere outside quotes, a hash only at the start of a word. */
static void cut_comment(char *line)
{
    bool quoted = false;
    for (char *next = line; *next; next++) {
        bool starts_word = next == line || isspace((unsigned char)next[-1]);
        quoted ^= *next == '"';
        if (!quoted && (*next == ';' || (*next == '#' && starts_word))) {
            *next = '\0';
            return;
        }
    }
}

static char *unquote(char *value)
{
    size_t length = strlen(value);
    if (length < 2 || !strchr("\"'", value[0]) || value[length - 1] != value[0])
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

static bool add_section(struct ini_file *file, char *line, unsigned number, struct error *error)
{
    char *end = strchr(line, ']');
    if (!end || end[1] != '\0')
        return fail(error, ERROR_INPUT, "a section's header must end with ']'");
    *end = '\0';
    *APPEND(file->entries, file->count) =
        (struct ini_entry){.section = alloc_text(trim(line + 1)), .line = number};
    return true;
}

static bool add_line(struct ini_file *file, char *line, unsigned number, struct error *error)
{
    if (strlen(line) > INI_LINE_MAX)
        return fail(error, ERROR_INPUT, "the line is over the limit of %d bytes", INI_LINE_MAX);
    cut_comment(line);
    line = trim(line);
    if (line[0] == '\0')
        return true;
    if (line[0] == '[')
        return add_section(file, line, number, error);

    char *value = line;
    const char *key = trim(split(&value, '='));
    if (!value || key[0] == '\0')
        return fail(error, ERROR_INPUT, "expected 'key = value' or '[section]', not '%.80s'", line);
    if (file->count == 0)
        return fail(error, ERROR_INPUT, "'%.80s' comes before any [section]", key);
    struct ini_entry entry = {file->entries[file->count - 1].section, alloc_text(key),
                              alloc_text(unquote(trim(value))), number};
    *APPEND(file->entries, file->count) = entry;
    return true;
}

bool ini_file_parse(const char *name, const char *text, struct ini_file *file, struct error *error)
{
    *file = (struct ini_file){0};
    char *copy = alloc_text(text);
    bool ok = true;
    unsigned number = 1;
    for (char *rest = copy; ok && rest; number++)
        ok = add_line(file, split(&rest, '\n'), number, error) ||
             fail_at(error, "%s:%u", name, number);
    free(copy);
    return ok;
}

void ini_file_free(struct ini_file *file)
{
    for (size_t i = 0; i < file->count; i++) {
        struct ini_entry *entry = &file->entries[i];
        free(entry->key ? entry->key : entry->section); /* a header owns its section's name */
        free(entry->value);
    }
    free(file->entries);
    *file = (struct ini_file){0};
}
