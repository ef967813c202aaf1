/* Chooses and runs the estimators. */
#include "burstdn/noise/measure.h"

#include "frame_noise.h"
#include "shake.h"
#include "single.h"
#include "temporal.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/spectrum.h"

/* A frame whose shortfall lies this far above the usual one differs by more than noise. */
static const float MORE_BLURRED = 0.2F;

/* Where less than this share is still, even that has mostly moved a little, and the reference alone tells
 * more. */
static const float LEAST_STILL_SHARE = 0.4F;
static const float CALM_SHARE = 0.7F; /* a mover or two leave this much still */

static float usual_blur(const NoiseModel *model, const int *frames, int count) {
    float blurs[2 * MOST_PARTNERS];
    count = min_int(count, COUNT_OF(blurs));
    for (int i = 0; i < count; i++)
        blurs[i] = model->frames[frames[i]].shortfall;
    return median(blurs, count);
}

/* The nearest frames that are like the reference. Failing those, the cleaner frame that is most like it: a
 * noisier one would drown the reference's noise. */
static Partners choose_partners(const NoiseModel *model, const Burst *burst, const Traits *traits) {
    int others[MOST_FRAMES], cleaner = -1;
    const int count = burst_others(burst, others, MOST_FRAMES);
    const float most_blur = usual_blur(model, others, count) + MORE_BLURRED;
    Partners partners = {.variance = 1};
    for (int i = 0; i < count && partners.count < MOST_PARTNERS; i++) {
        const int frame = others[i];
        if (traits_are_alike(&traits[frame], &burst->frames[frame]) &&
            model->frames[frame].shortfall <= most_blur)
            partners.frames[partners.count++] = frame;
        else if (traits[frame].variance < 1 &&
                 (cleaner < 0 || traits[frame].variance > traits[cleaner].variance))
            cleaner = frame;
    }
    return partners.count || cleaner < 0 ? partners : (Partners){{cleaner}, 1, traits[cleaner].variance};
}

/* The curves from where the frames agree. They are empty if that is nowhere. */
static Status measure_temporally(NoiseModel *model, NoiseSamples *samples, const Burst *burst,
                                 const Partners *partners, Estimation how, float least_still_share,
                                 const Workers *workers, Arena *arena, Error *error) {
    const Workers quiet = {.threads = workers->threads};
    if (!partners->count)
        return OK;
    TRY(noise_sample(samples, burst, partners, workers, arena, error));
    TRY(temporal_curves(model, samples, &burst->format, how, &quiet, error));
    if (!model->curves[0].count)
        return OK;
    noise_tabulate(model, &burst->format);
    float still_share;
    TRY(noise_sample_without_motion(samples, &still_share, model, burst, partners, &quiet, error));
    model->restlessness = ramp(still_share, CALM_SHARE, LEAST_STILL_SHARE);
    if (still_share < least_still_share)
        samples->count = 0;
    if (still_share < 1)
        TRY(temporal_curves(model, samples, &burst->format, how, &quiet, error));
    if (model->curves[0].count)
        noise_complete(model, &burst->format);
    return OK;
}

/* What can be told of each frame before the curves are known. */
static Status study_frames(NoiseModel *model, Traits **traits, const Burst *burst, const Workers *workers,
                           Arena *arena, Error *error) {
    model->frames = NEW_ZEROED(&model->memory, FrameModel, burst->count);
    if (!model->frames)
        return FAIL_MEMORY(error);
    TRY(traits_measure(traits, burst, &(Workers){.threads = workers->threads}, arena, error));
    for (int i = 0; i < burst->count; i++)
        model->frames[i].deviation = burst->frames[i].used ? sqrtf((*traits)[i].variance) : 0;
    return shake_design(model, burst, *traits, error);
}

Status noise_estimate(NoiseModel *model, const Burst *burst, Estimation how, const Workers *workers,
                      Error *error) {
    SCOPED_ARENA(arena);
    const char *path = burst->frames[burst->reference].path;
    Traits *traits;
    TRY(study_frames(model, &traits, burst, workers, &arena, error));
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
    Partners partners = choose_partners(model, burst, traits);
    if (!partners.count && burst_others(burst, partners.frames, 1))
        partners = (Partners){{partners.frames[0]}, 1, traits[partners.frames[0]].variance};
    TRY(measure_temporally(model, &samples, burst, &partners, how, 0, workers, &arena, error));
    if (!model->curves[0].count)
        return FAIL(error, "%s: the temporal estimator needs two frames or more that overlap", path);
    return OK;
}

Status noise_measure(NoiseModel *model, const Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Workers quiet = {.threads = workers->threads};
    Traits *traits;
    TRY(study_frames(model, &traits, burst, workers, &arena, error));
    const Partners partners = choose_partners(model, burst, traits);
    NoiseSamples samples = {0};
    TRY(measure_temporally(model, &samples, burst, &partners, (Estimation){0}, LEAST_STILL_SHARE, workers,
                           &arena, error));
    if (!model->curves[0].count) {
        const Estimation alone = {.estimator = burst->format.raw ? ESTIMATOR_FIT : ESTIMATOR_PERCENTILE};
        TRY(single_picture_curves(model, burst, alone, &quiet, error));
        TRY(noise_sample(&samples, burst, &(Partners){0}, workers, &arena, error));
    }
    TRY(spectrum_measure(model, &samples, &burst->format, &quiet, error));
    return frame_noise_tabulate(model, burst, traits);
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

Status noise_left_share(float *share, const Planes *result, const Canvas *canvas, const Burst *burst,
                        Error *error) {
    enum { MOST_REGIONS = 400, SIDE = 2 * DCT_SIZE };
    SCOPED_ARENA(arena);
    Rect regions[MOST_REGIONS];
    struct {
        float roughness, share;
    } places[MOST_REGIONS];
    int count = 0;
    for (int i = rects_spread(regions, MOST_REGIONS, SIDE, canvas_rect(canvas)); i-- > 0;) {
        REWIND_AT_EXIT(&arena);
        Warped warped;
        const Rect region = {regions[i].x, regions[i].y, WARP_UNIT, WARP_UNIT};
        TRY(warp_frame(&warped, burst, canvas, burst->reference, region, &arena, error));
        const Planes reference = warped.planes;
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
