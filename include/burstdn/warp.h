/* A frame as the reference sees it: one resampling, and a mask of the pixels that it covers. */
#pragma once

#include "burstdn/burst.h"

enum { WARP_UNIT = 2 * BLOCK }; /* a region's sides are multiples of this */

typedef struct {
    Planes planes;
    Plane coverage; /* 1 or 0 for each pixel; no data if the frame covers them all */
} Warped;

/* The result lives in `scratch`. Where `region` leaves the reference it is mirrored; it must touch it. */
MUST_USE Status warp_frame(Warped *warped, const Burst *burst, int frame, Rect region, Arena *scratch,
                           Error *error);

/* Gives the uncovered pixels the values of `filler`. */
void warp_fill_uncovered(const Warped *warped, const Planes *filler, const Format *format);

/* At most `most` squares of the given side, spread evenly over the picture. Returns how many. */
int sample_regions(Rect *regions, int most, int side, const Format *format);
