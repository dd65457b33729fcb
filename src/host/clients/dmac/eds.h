/* A model's electronic data sheet (CiA 306), made from the parameter table. */
#pragma once

#include "base/buffer.h"

/* Appends ASCII text, the same on every run. */
void dmac_write_eds(unsigned model, struct buffer *text);
