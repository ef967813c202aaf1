/* Black and white levels that a raw's own data show. */
#pragma once

#include "burstdn/io/picture_file.h"

/* If the sensor has clipped below the image's white, lowers that and clamps the samples to it. Sets the
 * reading's `clipped_early` and `peak`. For 16-bit images. */
void levels_find_white(Image *image, Reading *reading);

/* The level of photosites that are said to be masked, if they look it: even, and not brighter than the
 * picture's darker parts. Else -1. Both rectangles are of `sensor`, whose rows are `pitch` samples apart. */
int levels_masked_black(const uint16_t *sensor, ptrdiff_t pitch, Rect masked, Rect picture, int white);
