/* From one regular grid to another that is at least half as fine. */
#pragma once

#include "burstdn/base/arena.h"
#include "burstdn/base/homography.h"
#include "burstdn/base/view.h"

typedef struct {
    Point start;       /* where the first output lies among the inputs */
    double step;       /* from one output to the next; at most 2 */
    float sharpening;  /* this share of the inputs' second difference is taken off them */
    float least_share; /* of its darker neighbour, below which no output dips; 0 for no limit */
} Resampling;

/* Reads `in` up to MOST_TAPS / 2 samples around those places. */
MUST_USE Status resample_planes(const Plane *out, const Plane *in, int count, Resampling how, Arena *scratch);
