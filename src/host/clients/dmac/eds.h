/* A model's electronic data sheet (CiA 306), made from the parameter table. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"

/* Appends ASCII text, the same on every run. With a `node_id` of 0, COB-IDs are formulas. */
void dmac_write_eds(unsigned model, uint8_t node_id, struct buffer *text);
