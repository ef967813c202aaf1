/* Recovers what the merge has averaged away: every colour at every pixel, and detail finer than the frames'
 * grid. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/fuse/fused.h"

enum { MOST_UPSCALE = 3 };

typedef struct {
    bool full_colour;
    double upscale; /* 0 if it is not asked for */
} DetailOptions;

/* Shares of the picture's area. */
typedef struct {
    bool made;     /* else there was no reconstruction */
    float sampled; /* where the frames fell at enough different places */
    float gained;  /* where they showed more than the merge had */
} DetailGain;

/* Replaces the picture of a merge that kept its ledger, with its canvas and its map of frames. */
MUST_USE Status reconstruct(Fused *fused, DetailGain *gain, const Burst *burst, const NoiseModel *noise,
                            double factor, const Workers *workers, Error *error);
