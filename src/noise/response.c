/* How the scene comes through the merge. Resampling, slight misfit and slightly blurred frames all take a
 * little from the finest detail. The reference has lost none, and its noise is independent of the others', so
 * regressing it on their mean tells how much, frequency by frequency. */
#include "response.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

static const float MOST_RESTORATION = 1.6F;
static const float OUTLIER = 3; /* times the expected energy of a residual: something moved */

typedef struct {
    double signal[DCT_AREA], noise[DCT_AREA], loss[DCT_AREA];
    int blocks;
} Sums;

typedef struct {
    const NoiseSamples *samples;
    const CellMaps *cells;
    const Format *format;
    NoiseModel *model;
} ResponseStudy;

/* The noise that is added to the scene's power, so that a weak scene restores nothing: a share of it always,
 * and more, falling as the root, while the blocks are few. */
static const double STEADY_DOUBT = 0.5, SAMPLING_DOUBT = 30;

static void add_block(Sums *sums, const float *const corners[3], const ptrdiff_t strides[3], float share,
                      float expected) {
    float mean[DCT_AREA], residual[DCT_AREA], noise[DCT_AREA], energy = 0;
    kernels.dct_block(mean, corners[0], strides[0]);
    kernels.dct_block(residual, corners[1], strides[1]);
    kernels.dct_block(noise, corners[2], strides[2]);
    for (int k = 0; k < DCT_AREA; k++)
        energy += (square(residual[k]) + square(noise[k])) / DCT_AREA;
    if (energy > OUTLIER * expected)
        return;
    for (int k = 0; k < DCT_AREA; k++) {
        const float others = mean[k] - residual[k] * share / (1 + share),
                    own_noise = share * square(noise[k]);
        sums->signal[k] += (square(others) - own_noise) / expected;
        sums->noise[k] += own_noise / expected;
        sums->loss[k] += (residual[k] * others + own_noise) / expected;
    }
    sums->blocks++;
}

/* In a mosaic, fine brightness also leaks into chroma, so what is lost shows only in the photosites. */
static Status brightness_residual(Plane *residual, const NoiseSample *sample, const Format *format,
                                  Arena *scratch) {
    Planes photosites;
    TRY(colour_compose(&photosites, &sample->residual, format, sample->region, sample->region, scratch));
    *residual = photosites.at[0];
    for (int y = 0; y < SAMPLE_SIDE; y++)
        for (int x = 0; x < SAMPLE_SIDE; x++)
            *plane_at(*residual, x, y) *=
                format->balance[format_colour_at(format, sample->region.x + x, sample->region.y + y)];
    return OK;
}

static Status add_sample(Sums *sums, const ResponseStudy *study, int index, int plane, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const NoiseSample *sample = &study->samples->at[index];
    Plane parts[3] = {sample->mean.at[plane], sample->residual.at[plane], sample->noise.at[plane]};
    if (plane == 0 && study->format->period > 1)
        TRY(brightness_residual(&parts[1], sample, study->format, scratch));
    const float pair = noise_box_factor(study->model, plane, OF_REFERENCE, 1, 1) +
                       noise_box_factor(study->model, plane, OF_WARPED, 1, 1);
    const Tiling tiling = tiling_of(parts[0].width, parts[0].height, DCT_SIZE, DCT_SIZE);
    for (int i = 0; i < tiling.count; i++) {
        const Rect rect = tiling_rect(tiling, i), under = sample_cells_under(parts[0], rect);
        const float variance = plane_mean(plane_view(study->cells[index].variances.at[plane], under));
        const float texture = plane_mean(plane_view(study->cells[index].textures.at[plane], under));
        if (plane_mean(plane_view(sample->coverage, under)) == 1)
            add_block(sums,
                      (const float *[]){plane_at(parts[0], rect.x, rect.y),
                                        plane_at(parts[1], rect.x, rect.y),
                                        plane_at(parts[2], rect.x, rect.y)},
                      (ptrdiff_t[]){parts[0].stride, parts[1].stride, parts[2].stride}, sample->share,
                      pair * variance + study->model->texture_tolerance * texture);
    }
    return OK;
}

static Status measure_plane(const void *context, int plane, Arena *scratch, Error *error) {
    (void)error;
    const ResponseStudy *study = context;
    Sums sums = {0};
    for (int i = 0; i < study->samples->count; i++)
        if (study->samples->at[i].share > 0)
            TRY(add_sample(&sums, study, i, plane, scratch));
    for (int k = 0; k < DCT_AREA; k++) {
        /* Where the scene has less power than the noise, the regression is not believed. */
        const double support = fmax(sums.signal[k], 0) +
                               sums.noise[k] * (STEADY_DOUBT + SAMPLING_DOUBT / sqrt(sums.blocks + 1.0));
        study->model->losses[plane][k] =
            k && support > 0 ? clamp_float((float)(sums.loss[k] / support), 0, MOST_RESTORATION - 1) : 0;
    }
    return OK;
}

Status response_measure(NoiseModel *model, const NoiseSamples *samples, const CellMaps *cells,
                        const Format *format, const Workers *workers, Error *error) {
    return parallel_for(workers, model->channels, measure_plane,
                        &(ResponseStudy){samples, cells, format, model}, error);
}
