/* Parts squares of the burst into signal and noise. */
#include "burstdn/noise/sample.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/interpolator.h"
#include "burstdn/noise/noise.h"
#include "burstdn/noise/statistics.h"

enum { MOST_SAMPLES = 160, MOST_WITNESSES = 12, CELLS = SAMPLE_SIDE / CELL };

static const float LEAST_COVERAGE = 0.7F; /* a frame that covers less of a square would only spoil it */
static const float SHARP_WEIGHT = 0.8F;   /* a blurred frame differs by more than noise */

typedef struct {
    const Burst *burst;
    int others[MOST_WITNESSES];
    int other_count;
    NoiseSample *samples;
} Sampler;

/* The share of white noise's variance that resampling keeps at this place. */
static float resampling_gain(const Motion *motion, Rect region) {
    const Point there = homography_apply(
        &motion->homography, (Point){region.x + region.width / 2.0, region.y + region.height / 2.0});
    const double positions[2] = {there.x - region.width / 2.0, there.y - region.height / 2.0};
    float gain = 1;
    for (int axis = 0; axis < 2; axis++) {
        float weights[WARP_TAPS], energy = 0;
        warp_weights(weights, (float)(positions[axis] - floor(positions[axis])));
        for (int k = 0; k < WARP_TAPS; k++)
            energy += square(weights[k]);
        gain *= energy;
    }
    return gain;
}

static void combine(Plane out, Plane a, float a_factor, Plane b, float b_factor) {
    plane_copy(out, a);
    plane_scale(out, a_factor);
    plane_add(out, b, b_factor);
}

static void part_noise(NoiseSample *sample, const TemporalStatistics halves[2], float gain) {
    const float even = (float)halves[0].frames, odd = (float)halves[1].frames, count = even + odd;
    sample->share = 1 / count;
    for (int p = 0; p < sample->mean.count; p++) {
        const Plane even_sum = halves[0].sums.at[p], odd_sum = halves[1].sums.at[p];
        combine(sample->residual.at[p], even_sum, -1 / count, odd_sum, -1 / count);
        combine(sample->mean.at[p], halves[0].origin.at[p], 1, sample->residual.at[p], -count / (count + 1));
        /* Two frames give one difference, which they share as white noise would. */
        const float scale = odd > 0 ? 1 / sqrtf(1 / even + 1 / odd) : sqrtf(gain / (1 + gain));
        combine(sample->noise.at[p], even_sum, scale / even, odd_sum, odd > 0 ? -scale / odd : 0);
    }
}

static Status add_frame(NoiseSample *sample, TemporalStatistics halves[2], const Sampler *sampler, int frame,
                        Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    Warped warped;
    TRY(warp_onto_reference(&warped, sampler->burst, frame, sample->region, scratch, error));
    if (warped.coverage.data) {
        float cells[CELLS * CELLS];
        const Plane coverage = {cells, CELLS, CELLS, CELLS};
        filter_box_means(coverage, warped.coverage, CELL, CELL);
        if (plane_mean(coverage) < LEAST_COVERAGE)
            return OK;
        plane_multiply(sample->coverage, sample->coverage, coverage);
    }
    statistics_add(&halves[halves[0].frames > halves[1].frames], &warped, &sampler->burst->format);
    return OK;
}

static Status take_sample(const void *context, int index, Arena *scratch, Error *error) {
    const Sampler *sampler = context;
    const Burst *burst = sampler->burst;
    NoiseSample *sample = &sampler->samples[index];
    Warped reference;
    TemporalStatistics halves[2];
    TRY(warp_onto_reference(&reference, burst, burst->reference, sample->region, scratch, error));
    for (int half = 0; half < 2; half++)
        TRY(statistics_start(&halves[half], &reference.planes, &burst->format, scratch));
    plane_fill(sample->coverage, 1);
    for (int i = 0; i < sampler->other_count; i++)
        TRY(add_frame(sample, halves, sampler, sampler->others[i], scratch, error));
    sample->usable = halves[0].frames + halves[1].frames >= min_int(sampler->other_count, 2);
    if (sample->usable && sampler->other_count)
        part_noise(sample, halves,
                   resampling_gain(&burst->frames[sampler->others[0]].motion, sample->region));
    for (int p = 0; !sampler->other_count && p < sample->mean.count; p++) {
        plane_copy(sample->mean.at[p], reference.planes.at[p]);
        plane_copy(sample->residual.at[p], reference.planes.at[p]);
        plane_fill(sample->noise.at[p], 0);
    }
    return OK;
}

Rect sample_cells_under(Plane plane, Rect block) {
    return (Rect){block.x * CELLS / plane.width, block.y * CELLS / plane.height,
                  block.width * CELLS / plane.width, block.height * CELLS / plane.height};
}

static void choose_witnesses(Sampler *sampler, int *others) {
    const int count = burst_others(sampler->burst, others, sampler->burst->count);
    for (int i = 0; i < count && sampler->other_count < MOST_WITNESSES; i++)
        if (sampler->burst->frames[others[i]].weight >= SHARP_WEIGHT)
            sampler->others[sampler->other_count++] = others[i];
    if (!sampler->other_count)
        sampler->other_count = burst_others(sampler->burst, sampler->others, MOST_WITNESSES);
}

Status noise_sample(NoiseSamples *samples, const Burst *burst, bool alone, const Workers *workers,
                    Arena *arena, Error *error) {
    Rect regions[MOST_SAMPLES];
    const int count = rects_spread(regions, MOST_SAMPLES, SAMPLE_SIDE, format_rect(&burst->format));
    Sampler sampler = {.burst = burst, .samples = NEW(arena, NoiseSample, count)};
    int *others = NEW(arena, int, burst->count);
    const Rect all = {0, 0, SAMPLE_SIDE, SAMPLE_SIDE * count};
    const Planes means = planes_new(arena, &burst->format, all),
                 residuals = planes_new(arena, &burst->format, all);
    const Planes noises = planes_new(arena, &burst->format, all);
    const Plane coverage = plane_new(arena, CELLS, CELLS * count);
    if (arena->failed)
        return FAIL_MEMORY(error);
    for (int i = 0; i < count; i++) {
        const Rect own = {0, SAMPLE_SIDE * i, SAMPLE_SIDE, SAMPLE_SIDE};
        sampler.samples[i] =
            (NoiseSample){.region = regions[i],
                          .mean = planes_view(&means, &burst->format, own),
                          .residual = planes_view(&residuals, &burst->format, own),
                          .noise = planes_view(&noises, &burst->format, own),
                          .coverage = plane_view(coverage, (Rect){0, CELLS * i, CELLS, CELLS})};
    }
    if (!alone)
        choose_witnesses(&sampler, others);
    TRY(parallel_for(workers, count, take_sample, &sampler, error));
    *samples = (NoiseSamples){sampler.samples, 0};
    for (int i = 0; i < count; i++)
        if (sampler.samples[i].usable)
            samples->at[samples->count++] = sampler.samples[i];
    return OK;
}
