#include "cli/json_out.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"

json_t *json_of_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    struct buffer decoded = {0};
    struct error ignored;
    text_decode(text, strlen(text), &decoded, &ignored);
    string = json_stringn(buffer_text(&decoded), strcspn(buffer_text(&decoded), "\n"));
    buffer_free(&decoded);
    return string;
}

json_t *json_of_number(double number)
{
    if (!isfinite(number))
        return json_null();
    bool whole = number == round(number) && fabs(number) < 0x1p53;
    return whole ? json_integer((json_int_t)number) : json_real(number);
}

json_t *json_of_facts(const struct facts *facts)
{
    json_t *object = json_object();
    for (size_t i = 0; i < facts->count; i++)
        json_object_set_new(object, facts->items[i].label, json_of_text(facts->items[i].text));
    return object;
}

void json_print(json_t *value)
{
    json_dumpf(value, stdout, JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(value);
}
