/* A DNG's lists of corrections. */
#pragma once

#include "burstdn/io/tiff_tags.h"

/* A checked copy of a DNG opcode list for a picture whose first `left` columns and `top` rows are gone,
 * without polynomials if the decoder has applied them. Empty if the list is damaged. */
Bytes opcodes_adapt(Bytes list, int left, int top, bool drop_polynomials, Arena *arena);
