/* Reading and writing a node's objects. An abort becomes an error in words. */
#pragma once

#include "host/drive.h"

/* `size` is the object's own, for a reply that does not give one. */
bool sdo_read(struct drive *drive, uint32_t address, size_t size, uint32_t *bits,
              struct error *error);

/* Appends to `text`. What is not printable becomes '?'. */
bool sdo_read_text(struct drive *drive, uint32_t address, struct buffer *text, struct error *error);

/* With `once`, a request that gets no reply is not sent again. */
bool sdo_write(struct drive *drive, const struct param *param, int64_t value, bool once,
               struct error *error);

const char *sdo_abort_meaning(uint32_t code);
