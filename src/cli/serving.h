/* What `serve` and `demo` do once their bench is made. */
#pragma once

#include "server/server.h"

/* Publishes the bench, prints its ports, `advice` and "ready", and runs it until it is told to end.
 * `http` is the panel's [HOST:]PORT, "" for the usual port or any that is free, or NULL for no
 * panel. */
bool serving_run(struct server *server, const char *http, const char *advice, struct error *error);
