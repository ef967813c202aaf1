/* From a DNG's stored numbers to linear values with one black and one white level. */
#pragma once

#include "dng_layout.h"

/* Fills `image`, of the layout's format, from the active area of `stored`, and sets its levels. The two may
 * be one image; `stored` is changed in any case. */
MUST_USE Status dng_level(Image *image, const Image *stored, const DngLayout *layout, const Directory *sensor,
                          Error *error);
