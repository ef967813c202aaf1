/* From sensor values to a picture for display. */
#pragma once

#include "burstdn/io/picture_file.h"

/* Develops a raw image, a mosaic or in full colour, to sRGB, as a DNG of it asks: with its opcodes, white
 * balance, default crop and BaselineExposure. At REAL_DEPTH the result is linear, and passes 1 where that
 * exposure takes it there. Its ICC profile lives in `arena`. */
MUST_USE Status picture_develop(Image *developed, const Image *raw, int depth, const Writing *writing,
                                Bytes *profile, Arena *arena, Error *error);

/* The name of an opcode of the raw's that developing would skip, or NULL. */
const char *develop_skipped_opcode(const Metadata *metadata, Arena *arena);
