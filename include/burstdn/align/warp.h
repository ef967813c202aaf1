/* A frame on the canvas: one resampling, and a mask of the pixels that it covers. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

enum { WARP_UNIT = 2 * BLOCK }; /* a region's sides are multiples of this */

typedef struct {
    Planes planes;
    Plane coverage; /* 1 or 0 for each pixel; no data if the frame covers them all */
} Warped;

/* The result lives in `scratch`. Where `region` leaves the canvas it is mirrored; it must touch it. */
MUST_USE Status warp_frame(Warped *warped, const Burst *burst, const Canvas *canvas, int frame, Rect region,
                           Arena *scratch, Error *error);

/* The same on the reference's own pixels, distortion and all, where frames are compared and measured. */
MUST_USE Status warp_onto_reference(Warped *warped, const Burst *burst, int frame, Rect region,
                                    Arena *scratch, Error *error);

/* As warp_frame, but gives the channels that colour_compose makes, over any rectangle with an even origin. */
MUST_USE Status warp_channels(Warped *warped, const Burst *burst, const Canvas *canvas, int frame, Rect rect,
                              Arena *scratch, Error *error);

/* Gives the uncovered pixels the values of `filler`. */
void warp_fill_uncovered(const Warped *warped, const Planes *filler, const Format *format);
