/* Parts squares of the burst into signal and noise. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

enum { SAMPLE_SIDE = 64 };

/* A square of the picture, parted into signal and noise. */
typedef struct {
    Rect region;
    Planes mean;
    Planes residual; /* the reference minus the mean of the other frames */
    Planes noise;    /* as in one warped frame, from the difference of their odd and even halves */
    float share;     /* how much of that noise's variance the residual holds; 0 for a lone frame */
    Plane coverage;  /* by cell: 1 where every frame counted */
    bool usable;
} NoiseSample;

typedef struct {
    NoiseSample *at;
    int count;
} NoiseSamples;

/* Keeps only usable samples, which may be none. They live in `arena`. */
MUST_USE Status noise_sample(NoiseSamples *samples, const Burst *burst, bool alone, const Workers *workers,
                             Arena *arena, Error *error);

/* The cells of a sample that `block` of one of its planes, at any scale, lies over. */
Rect sample_cells_under(Plane plane, Rect block);
