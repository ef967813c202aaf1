/* Each frame's gains are first fitted to the reference. The reference has bands of its own, though, so all
 * are then multiplied by the mean of what the frames had where the reference has 1. */
#include "light_fit.h"

#include "light_model.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { LEAST_REGIONS = 12, LEAST_SIDE = 12 };

/* The typical region must differ by this share of its level, and this many times more than its own cells
 * explain. */
static const float LEAST_UNEVENNESS = 0.008F, CLEAR_UNEVENNESS = 2;

static const float NEARLY_BLOWN = 0.9F;
static const float DARKEST = 4; /* deviations of noise: the ratio of darker means is not to be had */
static const float MISPLACEMENT =
    0.15F; /* of a square: interpolating between means errs as a shift this large would */
static const float LEAST_DOUBT = 0.01F; /* of any one ratio */
static const float MOST_GAIN = 4;
static const float DEVIATION_PER_MEDIAN = 1.48F; /* of a normal's absolute value */

bool light_is_uneven(const Cells *reference, const Cells *cells, const Tone *tone) {
    float shares[OVERLAP_REGIONS], clearness[OVERLAP_REGIONS];
    int count = 0;
    for (int first = 0; first < cells->count; first += CELLS_PER_REGION) {
        float sum = 0, squares = 0, level = 0;
        int usable = 0;
        for (int i = first; i < first + CELLS_PER_REGION; i++) {
            const float difference = tone_of_grey(tone, cells->means[0][i]) - reference->means[0][i];
            sum += difference;
            squares += square(difference);
            level += reference->means[0][i];
            usable += cells->usable[i] && reference->usable[i];
        }
        if (usable < CELLS_PER_REGION || level <= 0)
            continue;
        shares[count] = fabsf(sum) / level;
        clearness[count++] =
            fabsf(sum) / sqrtf(max_float(squares - square(sum) / CELLS_PER_REGION, 0) + (float)TINY);
    }
    return count >= LEAST_REGIONS && median(shares, count) > LEAST_UNEVENNESS &&
           median(clearness, count) > CLEAR_UNEVENNESS;
}

typedef struct {
    Burst *burst;
    int spacing;
    Plane reference; /* its small picture */
    Plane mean;      /* the frames' mean light, over the reference's */
} LightFit;

static Plane new_small(const LightFit *fit, Arena *arena) {
    const Format *format = &fit->burst->format;
    return plane_padded(arena, divide_up(format->width, fit->spacing),
                        divide_up(format->height, fit->spacing), 1);
}

/* The frame's brightness after its tone, a mean for each square; NaN where it is nearly blown. */
static Status reduce_frame(Plane small, const LightFit *fit, int frame, Arena *scratch, Error *error) {
    const int width = small.width * fit->spacing;
    for (int y = 0; y < small.height; y++) {
        REWIND_AT_EXIT(scratch);
        Plane band;
        TRY(burst_fetch_brightness(fit->burst, frame, (Rect){0, y * fit->spacing, width, fit->spacing}, &band,
                                   scratch, error));
        const Plane sums = plane_view(band, (Rect){0, 0, width, 1}),
                    row = plane_view(small, (Rect){0, y, small.width, 1});
        for (int j = 1; j < band.height; j++)
            plane_add(sums, plane_view(band, (Rect){0, j, width, 1}), 1);
        filter_box_means(row, sums, fit->spacing, 1);
        for (int x = 0; x < small.width; x++) {
            const float mean = row.data[x] / (float)fit->spacing;
            row.data[x] = mean < NEARLY_BLOWN ? tone_of_grey(&fit->burst->frames[frame].tone, mean) : NAN;
        }
    }
    plane_mirror_margin(small, 1);
    return OK;
}

/* From the frame's squares to the reference's. */
static Homography to_reference(const LightFit *fit, int frame) {
    const Homography back = homography_invert(&fit->burst->frames[frame].motion.homography);
    return homography_rescale(&back, 1.0 / fit->spacing);
}

static float sample_at(Plane plane, Point at) {
    return plane_sample(plane, (float)at.x, (float)at.y);
}

/* The reference's small picture as the frame sees it; NaN outside. */
static void view_reference(Plane seen, const LightFit *fit, int frame) {
    const Homography back = to_reference(fit, frame);
    for (int y = 0; y < seen.height; y++) {
        for (int x = 0; x < seen.width; x++) {
            const Point at = homography_apply(&back, (Point){x, y});
            const bool inside = at.x >= 0 && at.y >= 0 && at.x <= seen.width - 1 && at.y <= seen.height - 1;
            *plane_at(seen, x, y) = inside ? sample_at(fit->reference, at) : NAN;
        }
    }
}

/* Of the difference between two small pictures. Light changes too little from one square to the next to add
 * to it. */
static float noise_between(Plane a, Plane b, float *values) {
    int count = 0;
    for (int y = 1; y < a.height; y++) {
        for (int x = 1; x < a.width; x++) {
            const float corners = *plane_at(a, x, y) - *plane_at(b, x, y) + *plane_at(a, x - 1, y - 1) -
                                  *plane_at(b, x - 1, y - 1);
            const float others = *plane_at(a, x - 1, y) - *plane_at(b, x - 1, y) + *plane_at(a, x, y - 1) -
                                 *plane_at(b, x, y - 1);
            if (!isnan(corners - others))
                values[count++] = fabsf(corners - others) / 2;
        }
    }
    return DEVIATION_PER_MEDIAN * median(values, count);
}

/* Turns the two small pictures, in place of `seen`, into ratios. */
static void take_ratios(LightRatios ratios, Plane own, float noise) {
    for (int y = 0; y < own.height; y++) {
        for (int x = 0; x < own.width; x++) {
            const float *at = plane_at(own, x, y), seen = *plane_at(ratios.logarithms, x, y),
                        level = (*at + seen) / 2;
            const float slopes = square(at[1] - at[0]) + square(at[-1] - at[0]) +
                                 square(at[own.stride] - at[0]) + square(at[-own.stride] - at[0]);
            const bool telling = *at > DARKEST * noise && seen > DARKEST * noise && !isnan(slopes);
            const float variance =
                (square(noise) + square(MISPLACEMENT) * slopes) / square(level) + square(LEAST_DOUBT);
            *plane_at(ratios.logarithms, x, y) = telling ? logf(seen / *at) : 0;
            *plane_at(ratios.weights, x, y) = telling ? 1 / variance : 0;
        }
    }
}

static Status fit_to_reference(const void *context, int index, Arena *scratch, Error *error) {
    const LightFit *fit = context;
    Frame *frame = &fit->burst->frames[index];
    if (!frame->used)
        return OK;
    const Plane gains = new_small(fit, &frame->memory), own = new_small(fit, scratch);
    const LightRatios ratios = {new_small(fit, scratch), new_small(fit, scratch)};
    float *values = NEW(scratch, float, own.width *own.height);
    if (scratch->failed || !gains.data)
        return FAIL_MEMORY(error);
    plane_fill(gains, 0);
    if (index != fit->burst->reference) {
        TRY(reduce_frame(own, fit, index, scratch, error));
        view_reference(ratios.logarithms, fit, index);
        take_ratios(ratios, own, noise_between(own, ratios.logarithms, values));
        TRY(light_model_fit(gains, ratios, scratch));
    }
    for (int y = 0; y < gains.height; y++)
        for (int x = 0; x < gains.width; x++)
            *plane_at(gains, x, y) = clamp_float(expf(*plane_at(gains, x, y)), 1 / MOST_GAIN, MOST_GAIN);
    frame->light = (Light){gains, fit->spacing};
    return OK;
}

static Status find_mean_light(const void *context, int y, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const LightFit *fit = context;
    const Burst *burst = fit->burst;
    const Plane row = plane_view(fit->mean, (Rect){0, y, fit->mean.width, 1});
    plane_fill(row, 0);
    for (const Frame *frame = burst->frames; frame < burst->frames + burst->count; frame++) {
        const Homography forth = homography_rescale(&frame->motion.homography, 1.0 / fit->spacing);
        for (int x = 0; frame->used && x < row.width; x++)
            row.data[x] += 1 / sample_at(frame->light.gains, homography_apply(&forth, (Point){x, y}));
    }
    return OK;
}

/* So that the result is as bright as the reference, on the whole. */
static void keep_exposure(const LightFit *fit) {
    double before = TINY, after = TINY;
    for (int y = 0; y < fit->mean.height; y++) {
        for (int x = 0; x < fit->mean.width; x++) {
            const float level = *plane_at(fit->reference, x, y);
            before += level > 0 ? level : 0;
            after += level > 0 ? level * *plane_at(fit->mean, x, y) : 0;
        }
    }
    plane_scale(fit->mean, (float)(before / after));
}

static Status carry_on_to_mean(const void *context, int index, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const LightFit *fit = context;
    if (!fit->burst->frames[index].used)
        return OK;
    const Plane gains = fit->burst->frames[index].light.gains;
    const Homography back = to_reference(fit, index);
    for (int y = 0; y < gains.height; y++)
        for (int x = 0; x < gains.width; x++)
            *plane_at(gains, x, y) *= sample_at(fit->mean, homography_apply(&back, (Point){x, y}));
    return OK;
}

Status light_fit_burst(Burst *burst, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    LightFit fit = {.burst = burst, .spacing = light_spacing(&burst->format)};
    fit.reference = new_small(&fit, &arena);
    fit.mean = new_small(&fit, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    if (min_int(fit.mean.width, fit.mean.height) < LEAST_SIDE)
        return OK;
    TRY(reduce_frame(fit.reference, &fit, burst->reference, &arena, error));
    TRY(parallel_for(workers, burst->count, fit_to_reference, &fit, error));
    TRY(parallel_for(workers, fit.mean.height, find_mean_light, &fit, error));
    keep_exposure(&fit);
    return parallel_for(workers, burst->count, carry_on_to_mean, &fit, error);
}
