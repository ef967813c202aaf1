/* Chooses and runs the estimators. */
#include "burstdn/noise/measure.h"

#include "single.h"
#include "temporal.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/spectrum.h"

Status noise_estimate(NoiseModel *model, const Burst *burst, Estimation how, const Workers *workers,
                      Error *error) {
    SCOPED_ARENA(arena);
    const char *path = burst->frames[burst->reference].path;
    if (how.estimator != ESTIMATOR_TEMPORAL) {
        TRY(single_picture_curves(model, burst, how, workers, error));
        for (int c = 0; c < model->channels; c++)
            if (!model->curves[c].count)
                return FAIL(error,
                            "%s: no noise can be measured in its %s channel: the picture is too small, or "
                            "too much of it is flat or saturated",
                            path, channel_name(&burst->format, c));
        return OK;
    }
    NoiseSamples samples = {0};
    if (burst_used_count(burst) > 1)
        TRY(noise_sample(&samples, burst, false, workers, &arena, error));
    TRY(temporal_curves(model, &samples, &burst->format, how, workers, error));
    if (!model->curves[0].count)
        return FAIL(error, "%s: the temporal estimator needs two frames or more that overlap", path);
    noise_complete(model, &burst->format);
    return OK;
}

Status noise_measure(NoiseModel *model, const Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Workers quiet = {.threads = workers->threads};
    NoiseSamples samples = {0};
    if (burst_used_count(burst) > 1)
        TRY(noise_sample(&samples, burst, false, workers, &arena, error));
    TRY(temporal_curves(model, &samples, &burst->format, (Estimation){0}, &quiet, error));
    if (model->curves[0].count) {
        noise_complete(model, &burst->format);
    } else {
        const Estimation alone = {.estimator = burst->format.raw ? ESTIMATOR_FIT : ESTIMATOR_PERCENTILE};
        TRY(single_picture_curves(model, burst, alone, &quiet, error));
        TRY(noise_sample(&samples, burst, true, workers, &arena, error));
    }
    return spectrum_measure(model, &samples, &burst->format, &quiet, error);
}

static const float LEAST_ROUGHNESS = 1e-10F; /* below it a block is blank or blown */

/* The variance of a block once its mean and slope are taken off. */
static float block_roughness(Plane plane, int x, int y) {
    float spectrum[DCT_AREA], sum = 0;
    kernels.dct_block(spectrum, plane_at(plane, x, y), plane.stride);
    for (int k = 2; k < DCT_AREA; k++)
        sum += k == DCT_SIZE ? 0 : square(spectrum[k]);
    return sum;
}

Status noise_left_share(float *share, const Planes *result, const Burst *burst, Error *error) {
    enum { MOST_REGIONS = 400, SIDE = 2 * DCT_SIZE };
    SCOPED_ARENA(arena);
    Rect regions[MOST_REGIONS];
    struct {
        float roughness, share;
    } places[MOST_REGIONS];
    int count = 0;
    for (int i = rects_spread(regions, MOST_REGIONS, SIDE, format_rect(&burst->format)); i-- > 0;) {
        REWIND_AT_EXIT(&arena);
        Planes reference;
        TRY(burst_fetch(burst, burst->reference, regions[i], &reference, &arena, error));
        const Plane after = plane_window(&arena, result->at[0], regions[i]);
        if (!after.data)
            return FAIL_MEMORY(error);
        /* One diagonal chooses the places and the other measures, so that chance does not flatter. */
        const float before =
            block_roughness(reference.at[0], 0, 0) + block_roughness(reference.at[0], DCT_SIZE, DCT_SIZE);
        if (before > LEAST_ROUGHNESS) {
            places[count].roughness =
                (block_roughness(after, DCT_SIZE, 0) + block_roughness(after, 0, DCT_SIZE)) / before;
            places[count++].share =
                (block_roughness(after, 0, 0) + block_roughness(after, DCT_SIZE, DCT_SIZE)) / before;
        }
    }
    sort_by_leading_float(places, count, sizeof *places);
    float shares[MOST_REGIONS];
    const int flattest = divide_up(count, 8);
    for (int i = 0; i < flattest; i++)
        shares[i] = places[i].share;
    *share = count ? min_float(median(shares, flattest), 1) : 1;
    return OK;
}
