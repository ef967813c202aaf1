/* Turns stored samples into working planes, a rectangle at a time. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

/* Fills planes for `rect` of a frame, equalised, and mirrored outside the picture. `rect` has even origin
 * and size. Thread-safe, as are all fetches. */
MUST_USE Status burst_fetch(const Burst *burst, int frame, Rect rect, Planes *planes, Arena *scratch,
                            Error *error);

/* The same for a mosaic whose planes will be shown in full colour, where burst_fetch's would have zippers. */
MUST_USE Status burst_fetch_demosaicked(const Burst *burst, int frame, Rect rect, Planes *planes,
                                        Arena *scratch, Error *error);

/* A mosaic's photosites, equalised. They live in `scratch`. */
MUST_USE Status burst_fetch_photosites(const Burst *burst, int frame, Rect rect, Plane *mosaic,
                                       Arena *scratch, Error *error);

/* The first working plane alone, not equalised; for a mosaic, the photosites. It lives in `scratch`. */
MUST_USE Status burst_fetch_brightness(const Burst *burst, int frame, Rect rect, Plane *plane, Arena *scratch,
                                       Error *error);
