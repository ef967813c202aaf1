/* Where the frames fall in a parcel, what they weigh there, and how differently they sample it. */
#pragma once

#include "parcel.h"

typedef struct {
    int frame;
    Plane weights;                            /* by cell */
    Quad quads[PARCEL_BLOCKS][PARCEL_BLOCKS]; /* set where the block has weight */
    bool counts[PARCEL_BLOCKS][PARCEL_BLOCKS];
} Visit;

typedef struct {
    Visit *visits;
    int count;
    Plane weight, squared_weight; /* by cell: sums over the frames */
    /* By cell, with margins. Aliasing is the share of one frame's that their mean keeps: 1 if all fall on the
     * same places, and about 1 / sqrt(n) for n at random. */
    Plane colour_aliasing, pixel_aliasing;
} Sampling;

/* All lives in the parcel's scratch. */
MUST_USE Status sampling_survey(Sampling *sampling, const Parcel *parcel);
