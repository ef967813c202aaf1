/* All three colours at each pixel, from one mosaic of any pattern. */
#pragma once

#include "burstdn/core/colour.h"

enum { DEMOSAIC_MARGIN = 16 }; /* photosites that are read around the rectangle */

/* `mosaic` lies at `rect`, which has even origin and size. Values under `knee` are taken to be mostly noise.
 * The channels are white-balanced, and live in `scratch`. */
MUST_USE Status demosaic(Planes *channels, Plane mosaic, float knee, const Format *format, Rect rect,
                         Arena *scratch);
