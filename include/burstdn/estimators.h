/* The ways to measure noise. */
#pragma once

#include "burstdn/noise.h"

enum { MOST_SCALE = 3 };

typedef struct {
    Estimator estimator;
    int bins;  /* 0: as many as the data supports */
    int scale; /* measure after halving the picture this many times */
} Estimation;

/* The curves alone. The temporal estimator needs a registered burst; the others look at the reference. */
MUST_USE Status noise_estimate(NoiseModel *model, const Burst *burst, Estimation how, const Workers *workers,
                               Error *error);

/* The whole model, for fusion: from the burst if frames overlap, else from the reference alone. */
MUST_USE Status noise_measure(NoiseModel *model, const Burst *burst, const Workers *workers, Error *error);

/* A piece of one channel, with the other channels of the same pixels where there are such. */
typedef struct {
    Plane values;
    Planes pixels;
} Sheet;

/* Buades, Lou, Morel and Tang 2010, section 4.1. */
MUST_USE Status percentile_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, Arena *scratch);

/* Colom and Buades 2016. `quantisation` is a variance to take off. */
MUST_USE Status pca_curve(NoiseCurve *curve, const Sheet *sheets, int count, int bins, float quantisation,
                          Arena *scratch);

/* Sets the curves by one of the single-picture estimators. */
MUST_USE Status single_picture_curves(NoiseModel *model, const Burst *burst, Estimation how,
                                      const Workers *workers, Error *error);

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

/* Leaves the curves empty if the samples have no block that all frames cover. */
MUST_USE Status temporal_curves(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                                Estimation how, const Workers *workers, Error *error);

/* Sets the spectra and the texture tolerance of a model that has its curves. */
MUST_USE Status spectrum_measure(NoiseModel *model, const NoiseSamples *samples, const Format *format,
                                 const Workers *workers, Error *error);

/* Sets the losses, given each sample's cells. spectrum_measure calls it. */
MUST_USE Status response_measure(NoiseModel *model, const NoiseSamples *samples, const CellMaps *cells,
                                 const Format *format, const Workers *workers, Error *error);

/* The cells of a sample that `block` of one of its planes, at any scale, lies over. */
Rect sample_cells_under(Plane plane, Rect block);

/* The filter that takes a plane from one scale of the spectra to the next. */
extern const Taps SCALE_HALVING;

/* The variance of noise in the result over that in the reference, from their flattest places. Texture there
 * counts as noise, so this is an upper bound. */
MUST_USE Status noise_left_share(float *share, const Planes *result, const Burst *burst, Error *error);
