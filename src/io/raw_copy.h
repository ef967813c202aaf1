/* Takes the samples that LibRaw has unpacked. */
#pragma once

#include "burstdn/core/image.h"

#include <libraw/libraw.h>

/* Copies the visible area, gives all its photosites one black level, the least, and sets the image's levels.
 */
MUST_USE Status raw_copy_levelled(Image *image, libraw_data_t *raw, Rect lost, Error *error);
