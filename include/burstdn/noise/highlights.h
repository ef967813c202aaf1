/* A developer makes blown highlights white only where the photosites are at the very top, so where the
 * reference is clipped all around, the result must be too. */
#pragma once

#include "burstdn/core/burst.h"

/* `result` holds the photosites of `rect`. */
MUST_USE Status highlights_keep_blown(Plane result, const Burst *burst, Rect rect, Arena *scratch,
                                      Error *error);
