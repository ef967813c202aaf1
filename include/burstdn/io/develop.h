/* From sensor values to a picture for display. */
#pragma once

#include "burstdn/io/picture_file.h"

/* Develops a raw image through LibRaw. The result's ICC profile lives in `arena`. */
MUST_USE Status picture_develop(Image *developed, const Image *raw, int depth, const Writing *writing,
                                Bytes *profile, Arena *arena, Error *error);
