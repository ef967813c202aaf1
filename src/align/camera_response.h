/* How a camera's values follow the light, and the exposures of a bracket's frames. */
#pragma once

#include "overlap.h"

enum { RESPONSE_KNOTS = 25, MOST_RUNGS = 16 };

/* The logarithm of light is that of a plain curve, linear or sRGB's, plus a smooth bend. */
typedef struct {
    bool linear;
    float bends[RESPONSE_KNOTS];
} CameraResponse;

/* Some frames of a bracket, from the darkest up. */
typedef struct {
    const Cells *cells[MOST_RUNGS]; /* of channels */
    float marked[MOST_RUNGS];       /* the exposure by EXIF, or 0 */
    float logarithms[MOST_RUNGS];   /* out: of each one's exposure, over that of the first */
    int count;
} Ladder;

/* 1 at white. */
float response_light(const CameraResponse *response, float value);

/* The value for this light; 1 for more than white's. */
float response_value(const CameraResponse *response, float light);

/* The variance of the logarithm of the light that a cell's mean tells; infinite if it tells nothing. */
float response_doubt(const CameraResponse *response, float value);

/* A linear response stays as it is. */
MUST_USE Status response_recover(CameraResponse *response, Ladder *ladder, int channels, Arena *scratch);
