#include "shrink.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/spectrum.h"

#include <string.h>

enum {
    MARGIN = 2 * DCT_SIZE, /* each of the two passes reaches one block further */
    INNER_WIDTH = SHRINK_WIDTH - 2 * MARGIN,
    INNER_HEIGHT = 128,
    ROW_STEP = 2,
    BAND = 64,
};

/* The noise's variance is multiplied by these for the threshold and for the Wiener gain, whose signal power
 * includes that of neighbouring coefficients. Chroma has less to lose. */
static const float THRESHOLD_FACTOR = 1.1F, WIENER_FACTOR = 1.52F, CHROMA_WIENER_FACTOR = 1.9F;

static const float MOST_CHROMA_BOOST = 0.35F; /* more would bring out the aliasing of halved chroma */

/* A block is spared what exceeds this many times that variance. For the least error it is 1. Under grain,
 * faint stars and weaves are worth a little more noise in the broad band of each scale, and the fine band is
 * kept even. */
static const float GRAINY_ALLOWANCES[SCALES] = {0.66F, 0.41F, 0.42F}, GRAINY_FINE_ALLOWANCE = 1.25F;

/* One plane at one scale. */
typedef struct {
    Plane noisy, clean;
    Plane variances[NOISE_KINDS];            /* for each 4 x 4 samples */
    float spectra[2][NOISE_KINDS][DCT_AREA]; /* by pass */
    float boost[2][DCT_AREA];
    float allowances[2], grain;
} Layer;

/* A tile in the kernel's layout. */
typedef struct {
    Plane noisy, sum, weights, scales[NOISE_KINDS];
} Work;

static Plane tile_rows(Arena *scratch, int height) {
    return (Plane){NEW(scratch, float, (height + 1) * SHRINK_STRIDE), SHRINK_STRIDE, height, SHRINK_STRIDE};
}

/* A row for every fourth block row: the mean of the 2 x 2 cells nearest to each block. */
static Status lay_scales(Plane scales, Plane variances, Rect region, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane cells =
        plane_window(scratch, variances,
                     (Rect){region.x / CELL, region.y / CELL, SHRINK_WIDTH / CELL + 2, scales.height + 1});
    if (!cells.data)
        return FAILED;
    for (int y = 0; y < scales.height; y++) {
        const float *above = plane_row(cells, y), *below = plane_row(cells, y + 1);
        float means[3][SHRINK_GROUPS];
        for (int step = 0; step < 3; step++)
            for (ptrdiff_t g = 0; g < SHRINK_GROUPS; g++)
                means[step][g] = 0.25F * (above[2 * g + step] + above[2 * g + step + 1] +
                                          below[2 * g + step] + below[2 * g + step + 1]);
        for (int phase = 0; phase < DCT_SIZE; phase++)
            memcpy(plane_at(scales, phase * SHRINK_GROUPS, y), means[(phase + CELL / 2) / CELL],
                   sizeof means[0]);
    }
    return OK;
}

/* Leaves in work->sum the estimate of all rows at least `margin` from the top and bottom. */
static void run_pass(const Work *work, const float *pilot, const Layer *layer, int margin) {
    const float(*spectra)[DCT_AREA] = layer->spectra[pilot != NULL];
    const int first = margin - DCT_SIZE + ROW_STEP, end = work->noisy.height - margin;
    plane_fill(work->sum, 0);
    for (int y = first; y < end; y += ROW_STEP) {
        const int cell = (y + CELL / 2) / CELL, turn = y / ROW_STEP;
        kernels.shrink_row(
            &(ShrinkRow){.noisy = plane_row(work->noisy, y),
                         .pilot = pilot ? pilot + (ptrdiff_t)y * SHRINK_STRIDE : NULL,
                         .sum = plane_row(work->sum, y),
                         .weights = plane_row(work->weights, turn),
                         .spectrum = {spectra[0], spectra[1]},
                         .scale = {plane_row(work->scales[0], cell), plane_row(work->scales[1], cell)},
                         .boost = {layer->boost[0], layer->boost[1]},
                         .allowances = {layer->allowances[0], layer->allowances[1]},
                         .grain = layer->grain,

                         .first_phase = turn % 2});
    }
    for (int y = margin; y < end; y++) {
        static const Taps SUM = {DCT_SIZE / ROW_STEP, {1, 1, 1, 1}};
        const float *rows[DCT_SIZE / ROW_STEP];
        float total[SHRINK_WIDTH];
        for (int k = 0; k < SUM.count; k++)
            rows[k] = plane_row(work->weights, y / ROW_STEP - k);
        kernels.mix_rows(total, rows, &SUM, SHRINK_WIDTH);
        kernels.divide(plane_row(work->sum, y), plane_row(work->sum, y), total, SHRINK_WIDTH);
    }
}

static Status shrink_tile(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Layer *layer = context;
    const Tiling tiling = tiling_of(layer->noisy.width, layer->noisy.height, INNER_WIDTH, INNER_HEIGHT);
    const Rect inner = rect_intersect(tiling_rect(tiling, index), plane_rect(layer->noisy));
    const Rect region =
        rect_grow((Rect){inner.x, inner.y, INNER_WIDTH, round_up(inner.height, DCT_SIZE)}, MARGIN);
    const int cell_rows = region.height / CELL;
    Work work = {tile_rows(scratch, region.height),
                 tile_rows(scratch, region.height),
                 tile_rows(scratch, region.height / ROW_STEP),
                 {tile_rows(scratch, cell_rows), tile_rows(scratch, cell_rows)}};
    const Plane second_sum = tile_rows(scratch, region.height),
                window = plane_window(scratch, layer->noisy, region);
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        TRY(scratch->failed ? FAILED
                            : lay_scales(work.scales[kind], layer->variances[kind], region, scratch));
    for (int y = 0; y < region.height; y++)
        kernels.deal_row(plane_row(work.noisy, y), plane_row(window, y));
    run_pass(&work, NULL, layer, DCT_SIZE);
    const float *pilot = work.sum.data;
    work.sum = second_sum;
    run_pass(&work, pilot, layer, MARGIN);
    for (int y = 0; y < inner.height; y++) {
        float row[SHRINK_WIDTH];
        kernels.collect_row(row, plane_row(work.sum, MARGIN + y));
        memcpy(plane_at(layer->clean, inner.x, inner.y + y), row + MARGIN, (size_t)inner.width * sizeof *row);
    }
    return OK;
}

typedef struct {
    Plane out, in;
    Plane minuend; /* optional: the result is this minus the halved plane */
} Resizing;

static Rect band_of(Plane plane, int index) {
    return rect_intersect(tiling_rect(tiling_of(plane.width, plane.height, 8 * BAND, BAND), index),
                          plane_rect(plane));
}

static Status in_bands(Task task, const Resizing *resizing, const Workers *workers, Error *error) {
    return parallel_for(&(Workers){.threads = workers->threads},
                        tiling_of(resizing->out.width, resizing->out.height, 8 * BAND, BAND).count, task,
                        resizing, error);
}

static Status halve_band(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    const Resizing *resizing = context;
    const Rect band = band_of(resizing->out, index);
    const Plane out = plane_view(resizing->out, band);
    const Plane window = plane_window(
        scratch, resizing->in, rect_grow((Rect){2 * band.x, 2 * band.y, 2 * band.width, 2 * band.height}, 1));
    TRY(window.data ? filter_halve(out, plane_inset(window, 1), &SCALE_HALVING, scratch) : FAILED);
    if (resizing->minuend.data) {
        plane_scale(out, -1);
        plane_add(out, plane_view(resizing->minuend, band), 1);
    }
    return OK;
}

/* Only the coarser scale's low frequencies are better: its high ones ring. */
static Status add_enlarged_band(const void *context, int index, Arena *scratch, Error *error) {
    (void)error;
    static const Taps LOW_PASS = {3, {0.13F, 0.74F, 0.13F}};
    const Resizing *resizing = context;
    const Rect band = band_of(resizing->out, index), half = rect_grow(rect_subsample(band, 1, 1), 2);
    const Plane window = plane_window(scratch, resizing->in, rect_grow(half, 1));
    const Plane low = plane_new(scratch, half.width, half.height),
                enlarged = plane_new(scratch, band.width, band.height);
    TRY(scratch->failed ? FAILED : filter_smooth(low, plane_inset(window, 1), &LOW_PASS, scratch));
    TRY(filter_enlarge(enlarged, plane_inset(low, 2), 1, 1, ENLARGE_CUBIC, scratch));
    plane_add(plane_view(resizing->out, band), enlarged, 1);
    return OK;
}

typedef struct {
    const NoiseModel *noise;
    const Format *format;
    int plane;
    float strength, grain;
    const Workers *workers;
    Error *error;
} Shrinker;

static Plane halved_map(Plane map, int shift_x, int shift_y, Arena *arena) {
    const Rect size = rect_subsample(plane_rect(map), shift_x, shift_y);
    const Plane half = plane_new(arena, size.width, size.height);
    if (half.data)
        filter_box_means(half, map, 1 << shift_x, 1 << shift_y);
    return half;
}

/* JPEG halves chroma with a box and decoders enlarge it with a tent; this undoes their blur, as far as
 * half the samples can hold it. */
static float subsampling_boost(int frequency) {
    const float response = powf(cosf((float)M_PI * (float)frequency / (4 * DCT_SIZE)), 4);
    return min_float(1 / response, 1 + MOST_CHROMA_BOOST * ramp((float)frequency, DCT_SIZE, 5));
}

/* Chroma keeps no grain: it would show as blotches. */
static void set_grain(Layer *layer, int scale, const Shrinker *shrinker) {
    const float generosity = shrinker->plane ? 0 : min_float(shrinker->grain / DEFAULT_GRAIN, 1);
    layer->grain = shrinker->plane ? 0 : shrinker->grain;
    layer->allowances[0] = 1 + generosity * (GRAINY_ALLOWANCES[scale] - 1);
    layer->allowances[1] = 1 + generosity * (GRAINY_FINE_ALLOWANCE - 1);
}

static float shake_rise(const NoiseModel *noise, int plane, int kind, int scale, int k) {
    return noise->reference_filters[0].data ? noise->shake_noise[plane][kind][scale][k] : 1;
}

static void set_spectra(Layer *layer, int scale, const Shrinker *shrinker) {
    const NoiseModel *noise = shrinker->noise;
    const bool subsampled = scale == 0 && shrinker->plane && shrinker->format->layout == LAYOUT_YCC;
    set_grain(layer, scale, shrinker);
    for (int k = 0; k < DCT_AREA; k++) {
        const float factors[2] = {THRESHOLD_FACTOR, shrinker->plane ? CHROMA_WIENER_FACTOR : WIENER_FACTOR};
        for (int pass = 0; pass < 2; pass++)
            for (int kind = 0; kind < NOISE_KINDS; kind++)
                layer->spectra[pass][kind][k] = noise->spectra[shrinker->plane][scale][kind][k] *
                                                factors[pass] * square(shrinker->strength) *
                                                shake_rise(noise, shrinker->plane, kind, scale, k);
        const float boost = subsampled ? subsampling_boost(shrinker->format->shift_x * (k % DCT_SIZE)) *
                                             subsampling_boost(shrinker->format->shift_y * (k / DCT_SIZE))
                                       : 1;
        /* Weaker smoothing tends to none at all. */
        layer->boost[0][k] = 1 + (boost - 1) * min_float(shrinker->strength, 1);
        layer->boost[1][k] = scale ? 0 : noise->losses[shrinker->plane][k] * min_float(shrinker->strength, 1);
    }
}

static Status shrink_layer(Layer *layer, int scale, const Shrinker *shrinker) {
    SCOPED_ARENA(arena);
    set_spectra(layer, scale, shrinker);
    const Plane noisy = layer->noisy;
    TRY(parallel_for(shrinker->workers, tiling_of(noisy.width, noisy.height, INNER_WIDTH, INNER_HEIGHT).count,
                     shrink_tile, layer, shrinker->error));
    if (scale + 1 >= SCALES || min_int(noisy.width, noisy.height) < 4 * DCT_SIZE)
        return OK;
    const Rect half = rect_subsample(plane_rect(noisy), 1, 1);
    Layer coarser = {.noisy = plane_new(&arena, half.width, half.height),
                     .clean = plane_new(&arena, half.width, half.height)};
    for (int kind = 0; kind < NOISE_KINDS; kind++)
        coarser.variances[kind] = halved_map(layer->variances[kind], 1, 1, &arena);
    if (arena.failed)
        return FAIL_MEMORY(shrinker->error);
    Shrinker quiet = *shrinker;
    quiet.workers = &(Workers){.threads = shrinker->workers->threads};
    TRY(in_bands(halve_band, &(Resizing){.out = coarser.noisy, .in = noisy}, shrinker->workers,
                 shrinker->error));
    TRY(shrink_layer(&coarser, scale + 1, &quiet));
    const Plane correction = coarser.noisy;
    TRY(in_bands(halve_band, &(Resizing){correction, layer->clean, coarser.clean}, shrinker->workers,
                 shrinker->error));
    return in_bands(add_enlarged_band, &(Resizing){.out = layer->clean, .in = correction}, shrinker->workers,
                    shrinker->error);
}

Status shrink_plane(Fused *fused, int plane, const NoiseModel *noise, FuseOptions options,
                    const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_ARENA(result);
    const Format *format = &fused->canvas.format;
    const Plane noisy = fused->picture.at[plane];
    Layer layer = {.noisy = noisy, .clean = plane_new(&result, noisy.width, noisy.height)};
    for (int kind = 0; kind < NOISE_KINDS; kind++) {
        const Plane map = fused->variances[kind].at[plane];
        layer.variances[kind] = plane && (format->shift_x | format->shift_y)
                                    ? halved_map(map, format->shift_x, format->shift_y, &arena)
                                    : map;
    }
    if (arena.failed || result.failed)
        return FAIL_MEMORY(error);
    TRY(shrink_layer(&layer, 0,
                     &(Shrinker){noise, format, plane, options.smooth, options.grain, workers, error}));
    const Arena old = fused->planes_memory[plane];
    fused->planes_memory[plane] = result;
    fused->picture.at[plane] = layer.clean;
    result = old;
    return OK;
}
