/* The client's end of a bench's control socket. */
#pragma once

#include <jansson.h>

#include "link/link.h"

/* Makes one call on the bench that is served from `folder`, and waits as long as it takes. It takes
 * over the reference to `params`, and returns a new one to the result, or NULL. */
json_t *control_call(const char *folder, const char *method, json_t *params, struct error *error);

/* The same for a method that goes on to send notifications: the link carries one a line. */
struct link *control_subscribe(const char *folder, const char *method, json_t *params,
                               json_t **result, struct error *error);
