/* Results as JSON on standard output. */
#pragma once

#include <jansson.h>

#include "host/client.h"

/* A string, whatever the encoding of `text`. */
json_t *json_of_text(const char *text);

/* An integer where it is one, and null for NaN. */
json_t *json_of_number(double number);

json_t *json_of_facts(const struct facts *facts);

/* Prints it on one line, and frees it. */
void json_print(json_t *value);
