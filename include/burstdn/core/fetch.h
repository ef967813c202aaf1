/* Turns stored samples into working planes, a rectangle at a time. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

/* Fills planes for `rect` of a frame, equalised, and mirrored outside the picture. `rect` has even origin
 * and size. Thread-safe, as are all fetches. */
MUST_USE Status burst_fetch(const Burst *burst, int frame, Rect rect, Planes *planes, Arena *scratch,
                            Error *error);

/* The first working plane alone, not equalised; for a mosaic, the photosites. It lives in `scratch`. */
MUST_USE Status burst_fetch_brightness(const Burst *burst, int frame, Rect rect, Plane *plane, Arena *scratch,
                                       Error *error);
