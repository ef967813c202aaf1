/* How each frame's noise and fine detail compare with the reference's. */
#pragma once

#include "fourier.h"

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"

/* Mean powers of brightness, by frequency. */
typedef struct {
    float textured[FREQUENCIES]; /* in the squares with most detail, where it shows the reference's scene */
    float textured_reference[FREQUENCIES]; /* the reference's, in those same squares */
    float shared[FREQUENCIES];             /* the product of the two, which holds no noise */
    int textured_count, moved_count;       /* the second were left out, since they show something else */
} FramePowers;

typedef struct {
    float variance; /* of its noise once equalised, over the reference's */
    float level;    /* at which that was measured; negative if it could only be guessed from the exposure */
    FramePowers powers;
} Traits;

/* One for each frame of the burst, in `arena`; those of unused frames are not set. */
MUST_USE Status traits_measure(Traits **traits, const Burst *burst, const Workers *workers, Arena *arena,
                               Error *error);

/* Whether the frame's exposure and noise are near enough to the reference's to stand for them. */
bool traits_are_alike(const Traits *traits, const Frame *frame);
