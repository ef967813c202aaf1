/* Parts squares of the burst into signal and noise. */
#include "burstdn/noise/sample.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/interpolator.h"
#include "burstdn/noise/blown.h"
#include "burstdn/noise/flat_noise.h"
#include "burstdn/noise/statistics.h"

enum { MOST_SAMPLES = 160, CELLS = SAMPLE_SIDE / CELL };

static const float LEAST_COVERAGE = 0.7F; /* a frame that covers less of a square would only spoil it */

/* Motion only ever adds to a difference, and to its broad shapes most. So the stillest places show what noise
 * does there, and a place with this many times as much has moved. */
static const float STILLEST_SHARE = 0.03F, MOVED = 5;

static const float FEW_BLOCKS = 0.15F; /* of a square */

typedef struct {
    const Burst *burst;
    const Partners *partners;
    NoiseSample *samples;
} Sampler;

/* The share of white noise's variance that resampling keeps at this place. */
static float resampling_gain(const Motion *motion, const Lens *lens, Rect region) {
    const Point there = motion_on_sensor(
        motion, lens, (Point){region.x + region.width / 2.0, region.y + region.height / 2.0});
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

static void part_noise(NoiseSample *sample, const TemporalStatistics halves[2], float gain, float variance) {
    const float even = (float)halves[0].frames, odd = (float)halves[1].frames, count = even + odd;
    /* One partner gives one difference. It is scaled to what a frame like the reference would give, and the
     * two share it as white noise would. */
    const float as_alike = odd > 0 ? 1 : sqrtf((1 + gain) / (1 + variance * gain));
    const float scale = odd > 0 ? 1 / sqrtf(1 / even + 1 / odd) : as_alike * sqrtf(gain / (1 + gain));
    sample->share = 1 / count;
    for (int p = 0; p < sample->mean.count; p++) {
        const Plane even_sum = halves[0].sums.at[p], odd_sum = halves[1].sums.at[p];
        combine(sample->residual.at[p], even_sum, -1 / count, odd_sum, -1 / count);
        combine(sample->mean.at[p], halves[0].origin.at[p], 1, sample->residual.at[p],
                -count / (count + variance));
        plane_scale(sample->residual.at[p], as_alike);
        combine(sample->noise.at[p], even_sum, scale / even, odd_sum, odd > 0 ? -scale / odd : 0);
    }
}

/* The mean square of the means of its blocks. The largest few are cut down: a star or a raindrop spoils only
 * its own blocks, which the estimators pass over. */
static float blotches_of(Plane difference) {
    enum { BLOCKS = SAMPLE_SIDE / DCT_SIZE };
    float cells[2][CELLS * CELLS], blocks[BLOCKS * BLOCKS];
    const Plane cell_means = {cells[0], CELLS, CELLS, CELLS}, means = {blocks, BLOCKS, BLOCKS, BLOCKS};
    kernels.cell_differences(cell_means, (Plane){cells[1], CELLS, CELLS, CELLS}, difference,
                             (Plane){(float[SAMPLE_SIDE]){0}, SAMPLE_SIDE, SAMPLE_SIDE, 0});
    filter_box_means(means, cell_means, DCT_SIZE / CELL, DCT_SIZE / CELL);
    plane_multiply(means, means, means);
    const float limit = quantile(blocks, COUNT_OF(blocks), 1 - FEW_BLOCKS);
    for (int i = 0; i < COUNT_OF(blocks); i++)
        blocks[i] = min_float(blocks[i], limit);
    return plane_mean(means);
}

static Status add_partner(NoiseSample *sample, TemporalStatistics halves[2], const Sampler *sampler,
                          int partner, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const Burst *burst = sampler->burst;
    const int frame = sampler->partners->frames[partner];
    Warped warped;
    TRY(warp_onto_reference(&warped, burst, frame, sample->region, scratch, error));
    if (blows_early(burst, frame)) {
        Plane peaks;
        TRY(blown_find_peaks(&peaks, &halves[0].origin, &burst->format, scratch));
        TRY(blown_uncover(&warped, peaks, burst->frames[frame].tone.ceiling, scratch));
    }
    if (warped.coverage.data) {
        float cells[CELLS * CELLS];
        const Plane coverage = {cells, CELLS, CELLS, CELLS};
        filter_box_means(coverage, warped.coverage, CELL, CELL);
        if (plane_mean(coverage) < LEAST_COVERAGE)
            return OK;
        plane_multiply(sample->coverage, sample->coverage, coverage);
    }
    statistics_add(&halves[halves[0].frames > halves[1].frames], &warped, &burst->format);
    sample->blotches[partner] = blotches_of(warped.planes.at[0]);
    return OK;
}

/* Makes a sample what it would have been without a flat. */
static void undo_flat(NoiseSample *sample, const Burst *burst) {
    const float gain = flat_noise_gain(
        burst, (Point){sample->region.x + SAMPLE_SIDE / 2.0, sample->region.y + SAMPLE_SIDE / 2.0});
    if (gain == 1)
        return;
    for (int p = 0; p < sample->mean.count; p++) {
        plane_scale(sample->mean.at[p], 1 / gain);
        plane_scale(sample->residual.at[p], 1 / gain);
        plane_scale(sample->noise.at[p], 1 / gain);
    }
    for (int i = 0; i < MOST_PARTNERS; i++)
        sample->blotches[i] /= square(gain);
}

static Status take_sample(const void *context, int index, Arena *scratch, Error *error) {
    const Sampler *sampler = context;
    const Burst *burst = sampler->burst;
    const Partners *partners = sampler->partners;
    NoiseSample *sample = &sampler->samples[index];
    Warped reference;
    TemporalStatistics halves[2];
    TRY(warp_onto_reference(&reference, burst, burst->reference, sample->region, scratch, error));
    for (int half = 0; half < 2; half++)
        TRY(statistics_start(&halves[half], &reference.planes, &burst->format, scratch));
    plane_fill(sample->coverage, 1);
    int last = 0;
    for (int i = 0; i < partners->count; i++) {
        sample->blotches[i] = 0;
        if (!(sample->moved >> i & 1))
            TRY(add_partner(sample, halves, sampler, i, scratch, error));
        last = sample->blotches[i] > 0 ? i : last;
    }
    sample->usable = halves[0].frames + halves[1].frames >= min_int(partners->count, sample->moved ? 1 : 2);
    if (sample->usable && partners->count)
        part_noise(
            sample, halves,
            resampling_gain(&burst->frames[partners->frames[last]].motion, burst->lens, sample->region),
            partners->variance);
    for (int p = 0; !partners->count && p < sample->mean.count; p++) {
        plane_copy(sample->mean.at[p], reference.planes.at[p]);
        plane_copy(sample->residual.at[p], reference.planes.at[p]);
        plane_fill(sample->noise.at[p], 0);
    }
    undo_flat(sample, burst);
    return OK;
}

Rect sample_cells_under(Plane plane, Rect block) {
    return (Rect){block.x * CELLS / plane.width, block.y * CELLS / plane.height,
                  block.width * CELLS / plane.width, block.height * CELLS / plane.height};
}

static void keep_usable(NoiseSamples *samples) {
    int kept = 0;
    for (int i = 0; i < samples->count; i++)
        if (samples->at[i].usable)
            samples->at[kept++] = samples->at[i];
    samples->count = kept;
}

Status noise_sample(NoiseSamples *samples, const Burst *burst, const Partners *partners,
                    const Workers *workers, Arena *arena, Error *error) {
    Rect regions[MOST_SAMPLES];
    const int count = rects_spread(regions, MOST_SAMPLES, SAMPLE_SIDE, format_rect(&burst->format));
    Sampler sampler = {.burst = burst, .partners = partners, .samples = NEW(arena, NoiseSample, count)};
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
    TRY(parallel_for(workers, count, take_sample, &sampler, error));
    *samples = (NoiseSamples){sampler.samples, count};
    keep_usable(samples);
    return OK;
}

static Status retake_if_moved(const void *context, int index, Arena *scratch, Error *error) {
    const Sampler *sampler = context;
    return sampler->samples[index].moved ? take_sample(context, index, scratch, error) : OK;
}

/* Brings the sample's blotches to units of the noise that the curves predict there, or of a JPEG's rounding.
 */
static Status normalise_blotches(NoiseSample *sample, const NoiseModel *model, const Format *format,
                                 Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    CellMaps cells;
    TRY(noise_map_cells(&cells, &sample->mean, model, format, scratch));
    const float step = format->quantisation[0].mean / (format->white - format->black);
    const float variance = max_float(plane_mean(cells.variances.at[0]), square(step) / 12);
    for (int w = 0; w < MOST_PARTNERS; w++)
        sample->blotches[w] /= variance;
    return OK;
}

Status noise_sample_without_motion(NoiseSamples *samples, float *still_share, const NoiseModel *model,
                                   const Burst *burst, const Partners *partners, const Workers *workers,
                                   Error *error) {
    /* Of two frames with white noise. Less is found only where clipping has taken the noise away. */
    static const float WHITE_BLOTCHES = 2.0F / DCT_AREA / 3;
    SCOPED_ARENA(scratch);
    float all[MOST_SAMPLES * MOST_PARTNERS];
    int count = 0;
    for (NoiseSample *sample = samples->at; sample < samples->at + samples->count; sample++) {
        if (normalise_blotches(sample, model, &burst->format, &scratch) != OK)
            return FAIL_MEMORY(error);
        for (int w = 0; w < partners->count; w++)
            if (sample->blotches[w] > WHITE_BLOTCHES)
                all[count++] = sample->blotches[w];
    }
    const float limit = count ? MOVED * quantile(all, count, STILLEST_SHARE) : INFINITY;
    int taken = 0, moved = 0;
    for (NoiseSample *sample = samples->at; sample < samples->at + samples->count; sample++) {
        for (int w = 0; w < partners->count; w++) {
            sample->moved |= (unsigned)(sample->blotches[w] > limit) << w;
            taken += sample->blotches[w] > 0;
        }
        moved += __builtin_popcount(sample->moved);
    }
    *still_share = 1 - (float)moved / (float)max_int(taken, 1);
    TRY(parallel_for(workers, samples->count, retake_if_moved, &(Sampler){burst, partners, samples->at},
                     error));
    keep_usable(samples);
    return OK;
}
