/* All that is known of a burst's noise. */
#pragma once

#include "burstdn/core/colour.h"
#include "burstdn/kernels/kernels.h"
#include "burstdn/noise/clipped.h"

enum {
    CELL = 4,   /* side, in pixels, of the squares in which variances and weights are kept */
    SCALES = 3, /* full size, half and quarter */
    VARIANCE_STEPS = 1024,
};

/* The cells that cover a rectangle of pixels. */
static inline Rect rect_cells(Rect pixels) {
    return rect_subsample(pixels, 2, 2);
}

/* Resampling changes noise, so the reference and the frames warped onto it differ. */
typedef enum { OF_REFERENCE, OF_WARPED, NOISE_KINDS } NoiseKind;

typedef enum {
    ESTIMATOR_AUTO,
    ESTIMATOR_TEMPORAL,
    ESTIMATOR_PERCENTILE,
    ESTIMATOR_PCA,
    ESTIMATOR_FIT,
    ESTIMATOR_GIVEN
} Estimator;

enum { SHAKE_RADIUS = 7, HALVED_SHAKE_RADIUS = 3 }; /* of the filters against shake, in samples */

/* How much two frames differ for their texture, as shares of the variance within a cell. */
typedef struct {
    float fine, coarse; /* at a pixel, and in the mean of 2 x 2 cells */
} Tolerance;

/* Where one frame is unlike the reference. Zero is a frame that is like it in every way. */
typedef struct {
    float deviation; /* of its noise, over the reference's; for the report */

    /* Its variance over what noise_predict gives, by the square root of its brightness over the burst's top:
     * VARIANCE_STEPS values, or NULL for 1. */
    const float *variances;

    /* If shake differs between the frames, the filters by which it counts, by working plane: of its
     * difference from the reference. */
    Plane filters[MOST_PLANES];
    Tolerance blur;  /* on top of the model's */
    float shortfall; /* how much less than others its fine detail counts, from 0 to 1 */
} FrameModel;

typedef struct {
    Estimator estimator;
    int channels;
    NoiseCurve curves[MOST_PLANES];
    ClippedModel fits[MOST_PLANES];
    float variances[MOST_PLANES][VARIANCE_STEPS]; /* the curves, by the square root of the level */

    /* The variance of each DCT coefficient of a working plane, over what noise_predict gives. */
    float spectra[MOST_PLANES][SCALES][NOISE_KINDS][DCT_AREA];
    /* Aliasing and slight misfit make two frames differ by this share of the variance within a cell. */
    float texture_tolerance;
    float unevenness[MOST_PLANES]; /* 1, or more where noise exceeds its curve in patches */

    /* By DCT coefficient: what the mean of the warped frames lacks, as a share of what it has. */
    float losses[MOST_PLANES][DCT_AREA];

    /* From 0, if the frames agree nearly everywhere, to 1, if they do so only here and there. */
    float restlessness;

    FrameModel *frames; /* one for each of the burst's */

    /* If the frames have filters: what each adds of the reference, and by how much they all raise the merge's
     * noise. */
    Plane reference_filters[MOST_PLANES];
    float shake_noise[MOST_PLANES][NOISE_KINDS][SCALES][DCT_AREA];

    Arena memory;
} NoiseModel;

const char *estimator_name(Estimator estimator);
const char *channel_name(const Format *format, int channel);

/* Makes the curves ready for noise_predict. */
void noise_tabulate(NoiseModel *model, const Format *format);

/* Fits the curves and tabulates them. Call it when they are set. */
void noise_complete(NoiseModel *model, const Format *format);

/* Replaces the curves with variance = a * level + b. */
void noise_impose(NoiseModel *model, const Format *format, float a, float b);

/* The variance of each working plane, from their values; all the planes here have one size. */
void noise_predict(const Planes *variances, const Planes *levels, const NoiseModel *model,
                   const Format *format);

/* A tile's means and predicted variances, cell by cell, with margins of FILTER_MARGIN cells. */
typedef struct {
    Planes means, variances;
    Planes textures; /* the variance within each cell, noise included */
} CellMaps;

/* The planes' sides are whole cells. The maps live in `arena`. */
MUST_USE Status noise_map_cells(CellMaps *maps, const Planes *planes, const NoiseModel *model,
                                const Format *format, Arena *arena);

/* The variance of the mean of a box of samples, over what noise_predict gives. Sides are 1, 2, 4 or 8. */
float noise_box_factor(const NoiseModel *model, int plane, NoiseKind kind, int width, int height);

/* Sets a map of cells to the frame's variance over the predicted one. Returns false, and leaves it, if that
 * is 1. */
bool noise_of_frame(Plane ratios, const CellMaps *cells, const FrameModel *frame, float top);
