/* Tells which mosaic a sensor has. */
#pragma once

#include "burstdn/core/image.h"

enum { MOSAIC_PATCH = 4 * MOSAIC_SIZE }; /* holds more than two of any pattern that a file can state */

/* The colours of the first photosites: 0 red, 1 green, 2 blue, and anything else for others. */
typedef struct {
    int colours[MOSAIC_PATCH][MOSAIC_PATCH];
} MosaicPatch;

/* Sets the format's pattern, or refuses the mosaic. */
MUST_USE Status mosaic_describe(Format *format, const MosaicPatch *patch, Error *error);
