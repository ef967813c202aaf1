/* Parts squares of the burst into signal and noise. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/noise/noise.h"

enum { SAMPLE_SIDE = 64, MOST_PARTNERS = 12 };

/* The frames that the reference is compared with; none for a lone picture. */
typedef struct {
    int frames[MOST_PARTNERS];
    int count;
    float variance; /* of their noise, over the reference's; only a sole partner may be far from 1 */
} Partners;

/* A square of the picture, parted into signal and noise. */
typedef struct {
    Rect region;
    Planes mean;
    Planes residual; /* the reference minus the mean of the other frames */
    Planes noise;    /* as in one warped frame, from the difference of their odd and even halves */
    float share;     /* how much of that noise's variance the residual holds; 0 for a lone frame */
    Plane coverage;  /* by cell: 1 where every frame counted */
    bool usable;

    /* For each partner: the variance of its broad differences from the reference, or 0 if it does not count.
     */
    float blotches[MOST_PARTNERS];
    unsigned moved; /* a bit for each partner that is left out for that reason */
} NoiseSample;

typedef struct {
    NoiseSample *at;
    int count;
} NoiseSamples;

/* Keeps only usable samples, which may be none. They live in `arena`. */
MUST_USE Status noise_sample(NoiseSamples *samples, const Burst *burst, const Partners *partners,
                             const Workers *workers, Arena *arena, Error *error);

/* Takes the samples again without the partners that differ by more than noise there, which the model's
 * curves need tell only roughly. `still_share` is of the pairs of a sample and a partner: those that stay. */
MUST_USE Status noise_sample_without_motion(NoiseSamples *samples, float *still_share,
                                            const NoiseModel *model, const Burst *burst,
                                            const Partners *partners, const Workers *workers, Error *error);

/* The cells of a sample that `block` of one of its planes, at any scale, lies over. */
Rect sample_cells_under(Plane plane, Rect block);
