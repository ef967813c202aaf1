/* Bands from a flickering lamp lie elsewhere in each frame, and would pass for the scene's motion. */
#pragma once

#include "burstdn/align/pyramid.h"

typedef enum { BANDS_NONE, BANDS_IN_ROWS, BANDS_IN_COLUMNS } Banding;

/* Whether the frame's rows or columns are lit otherwise than the reference's. */
MUST_USE Status lamp_bands_find(Banding *banding, const Pyramid *frame, const Pyramid *reference,
                                const Homography *homography, Arena *scratch);

/* Gives all lines the same mean light. What that takes from the scene moves with it, so it misleads no one.
 */
MUST_USE Status lamp_bands_level(Pyramid *pyramid, Banding banding, Arena *scratch);
